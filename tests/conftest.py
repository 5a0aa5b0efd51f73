from hypothesis import HealthCheck, settings

# Derandomised, so that every run tries the same cases. No deadline, as the first case may wait for the compiler.
settings.register_profile("quick", derandomize=True, deadline=None, suppress_health_check=list(HealthCheck))
settings.register_profile("long", settings.get_profile("quick"), max_examples=3000)
settings.load_profile("quick")
