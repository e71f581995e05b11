# shellcheck shell=bash
# An access concentrator that knows one subscriber.
# ping: 203.0.113.1
[ -e /dev/ppp ] || missing "this kernel lacks the driver ppp_generic; if it is a module, load it as root: modprobe pppoe"
{ : <>/dev/ppp; } 2>/dev/null || missing "/dev/ppp cannot be opened: this example needs root"
need_program pppd ppp
need_program pppoe-server pppoe

# This script has mounts of its own, so the router's /etc/ppp stays as it is.
mount -t tmpfs concentrator /etc/ppp
echo '"line@isp.example" * "example" *' >/etc/ppp/chap-secrets
printf '%s\n' require-chap 'ms-dns 203.0.113.1' >/etc/ppp/pppoe-server-options
pppoe-server -I eth0 -C provider -L 203.0.113.1 -R 203.0.113.100 -N 4
