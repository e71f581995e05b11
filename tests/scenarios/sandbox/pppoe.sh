# needs: vm
# The sandbox's example for pppoe carries packets to its peer.
modprobe -a ppp_async pppoe
check "the example works" netifd sandbox --example pppoe
