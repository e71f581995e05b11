# shellcheck shell=bash
# A host on the Internet, behind both providers.
# ping: 192.0.2.1
ip address add 192.0.2.1/32 dev lo
