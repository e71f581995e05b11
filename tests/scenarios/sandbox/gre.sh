# needs: vm
# The sandbox's example for gre carries packets to its peer.
check "the example works" netifd sandbox --example gre
