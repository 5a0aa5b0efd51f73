# no "multigraph 1", though two links are parallel
Creator "netrel's tests"
graph [
  label "ring [of four]"
  node [ id 0 label "Z&#252;rich" Longitude 8.5 Latitude 47.4 ]
  node [ id 1 label "Basel, SBB" Longitude 7.6 Latitude 47.5 ]
  node [
    id 2
    label "None"
  ]
  node [ id 3 label "None" graphics [ x 1 y 2 ] ]
  edge [ source 0 target 1 fail 1e-1 id "e0" ]
  edge [ source 0 target 1 fail 0.2 id "e0" ]
  edge [ source 1 target 2 fail "10%" LinkNote "a # is no comment here" ]
  edge [ source 2 target 3 fail 3.0E-1 ]
  edge [ source 3 target 0 fail .1 ]
  edge [ source 2 target 2 fail 0.1 ]
]
