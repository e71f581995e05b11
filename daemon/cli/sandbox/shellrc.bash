# shellcheck shell=bash
# Starts the sandbox's interactive shell.
PS1='sandbox:\w\$ '
cat <<'END'

This shell is root on the sandbox's router. The machine's own network and files stay as they are.

  netifd status                              the table above
  ifstatus NAME, ifdown NAME, ifup NAME      one interface
  netifd reload                              after editing /etc/config/network, which is a copy
  ip -n provider link set PORT down          pull a cable
  tail /run/sandbox/netifd.log               the daemon's log
  exit                                       end it all

END
