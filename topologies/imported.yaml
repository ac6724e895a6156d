# A graph in the Topology Zoo's format, with hosts and tests added. Its delays come from the cities'
# coordinates: Lisbon to Warsaw is about 14 ms each way.
name: imported
import: imports/europe.gml
nodes:
  west: { kind: host }
  east: { kind: host }
links:
  - [west, Lisbon]
  - [east, Warsaw]
test:
  - ping: { count: 5, min_rtt: 27ms }
  - traceroute: { from: west, to: east, via: [Lisbon, Paris, Warsaw] }
  - verify: all
