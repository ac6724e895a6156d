graph [
  node [
    id 0
    label "Lisbon"
    Latitude 38.72
    Longitude -9.14
  ]
  node [
    id 1
    label "Paris"
    Latitude 48.86
    Longitude 2.35
  ]
  node [
    id 2
    label "Warsaw"
    Latitude 52.23
    Longitude 21.01
  ]
  node [
    id 3
    label "San Marino"
    Latitude 43.94
    Longitude 12.45
  ]
  edge [
    source 0
    target 1
  ]
  edge [
    source 1
    target 2
  ]
  edge [
    source 1
    target 3
  ]
  edge [
    source 3
    target 2
  ]
]
