# Starting on a machine that already is as the file describes changes nothing, so other programs keep their routes.
wire eth0
ip link set eth0 up && ip address add 192.0.2.1/24 dev eth0 && ip route add default via 192.0.2.254 proto static
ip route add 198.51.100.0/24 via 192.0.2.9 proto bird
static_interface lan eth0 192.0.2.1/24 gateway 192.0.2.254
watch_kernel
start
expect "lan is up" is_up lan
check "the kernel saw no change" not kernel_changes
check "the other program's route is there" prints 198.51.100.0/24 ip route
