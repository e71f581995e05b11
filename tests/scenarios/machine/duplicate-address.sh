# An IPv4 address that another machine has is reported, and stays in use.
wire eth0 eth1
far ip address add 192.0.2.1/24 dev eth0
far ip address add 198.51.100.1/24 dev eth1
static_interface quiet eth1 198.51.100.1/24 dadtransmits 0
static_interface lan eth0 192.0.2.1/24
static_interface unique eth0 203.0.113.1/24
start
expect "the duplicate is found" is lan '[.up, .errors[0].code]' '[true,"DUPLICATE_ADDRESS"]'
check "the other machine is named" prints 'on eth0 has 192.0.2.1 too: 02:00:00:00:01:00' netifd why lan
check "the address stays" prints 192.0.2.1/24 ip address show eth0
check "the probe has taught the other machine nothing" not prints . far ip -4 neighbour
check "an address of its own has no error" is unique .errors null
check "nor has one that is not probed" is quiet .errors null
far ip address flush dev eth0
expect "the error goes with the other machine's address" is lan .errors null
