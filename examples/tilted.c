/* The importance sampler of importance.py, as a program:
 *
 *     cc -O2 -o tilted tilted.c
 *     netrel verify bridge --program './tilted {links} {n} {seed}'
 */
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>

#define TILT 0.4

static uint64_t state;

/* SplitMix64: a counter, scrambled. */
static double uniform(void) {
    uint64_t x = state += 0x9e3779b97f4a7c15u;
    x = (x ^ x >> 30) * 0xbf58476d1ce4e5b9u;
    x = (x ^ x >> 27) * 0x94d049bb133111ebu;
    return ((x ^ x >> 31) >> 11) * 0x1p-53;
}

static int root(int *parent, int node) {
    while (parent[node] != node) node = parent[node] = parent[parent[node]];
    return node;
}

static void require(int condition, const char *message) {
    if (condition) return;
    fprintf(stderr, "%s\n", message);
    exit(1);
}

int main(int argc, char **argv) {
    require(argc == 4, "usage: tilted LINKS N SEED");
    FILE *file = fopen(argv[1], "r");
    int nodes, links, terminals;
    require(file && fscanf(file, "%d %d %d", &nodes, &links, &terminals) == 3, "cannot read the counts");
    int *terminal = malloc(terminals * sizeof *terminal), *parent = malloc(nodes * sizeof *parent);
    struct { int from, to; double fail; } *link = malloc((links + 1) * sizeof *link);
    require(terminal && parent && link, "out of memory");
    for (int k = 0; k < terminals; k++) require(fscanf(file, "%d", &terminal[k]) == 1, "cannot read a terminal");
    for (int k = 0; k < links; k++)
        require(fscanf(file, "%d %d %lf", &link[k].from, &link[k].to, &link[k].fail) == 3, "cannot read a link");

    state = strtoull(argv[3], NULL, 10);
    for (long n = atol(argv[2]); n > 0; n--) {
        double ratio = 1;
        int failed = 0;
        for (int k = 0; k < nodes; k++) parent[k] = k;
        for (int k = 0; k < links; k++) {
            if (uniform() < TILT) {
                ratio *= link[k].fail / TILT;
            } else {
                ratio *= (1 - link[k].fail) / (1 - TILT);
                int from = root(parent, link[k].from), to = root(parent, link[k].to);
                parent[from] = to;
            }
        }
        for (int k = 1; k < terminals; k++) failed |= root(parent, terminal[k]) != root(parent, terminal[0]);
        printf("%.17g\n", failed ? ratio : 0.0);
    }
    return 0;
}
