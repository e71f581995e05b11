# shellcheck shell=bash
# Starts the sandbox's interactive shell.
PS1='sandbox:\w\$ '
# A queue without room drops all that the provider sends, and leaves the carrier.
sever() { tc -netns provider qdisc replace dev "$1" root pfifo limit 0; }
mend() { tc -netns provider qdisc delete dev "$1" root; }
cat <<'END'

This shell is root on the sandbox's router. The machine's own network and files stay as they are.

  netifd status                              the table above
  ifstatus NAME, ifdown NAME, ifup NAME      one interface
  netifd reload                              after editing the files in /etc/config, which are copies
  netifd leases, netifd firewall             what the files dhcp and firewall have led to
  ip netns exec lan-client COMMAND           run it on a client, where the router serves lan
  ip -n provider link set PORT down          pull a cable
  sever PORT, mend PORT                      cut a provider off behind its cable; netifd monitor shows what follows
  tail /run/sandbox/netifd.log               the daemon's log
  exit                                       end it all

END
