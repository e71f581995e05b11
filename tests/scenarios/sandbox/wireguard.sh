# needs: vm
# The sandbox's example for wireguard carries packets to its peer.
check "the example works" netifd sandbox --example wireguard
