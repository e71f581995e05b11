# needs: vm
# The sandbox's examples that need more drivers than a container has carry packets to their peers.
modprobe -a ppp_async pppoe
for example in gre pppoe wireguard; do
	check "the example $example works" netifd sandbox --example $example
done
