# A missing driver and a missing program are errors that say just that.
wire eth0
printf "config interface 'wan'\n\toption device 'eth0'\n\toption proto 'pppoe'\n" | config
# A folder cannot be opened for writing, like a device without a driver.
mkdir /run/dev && cp -a /dev/{null,urandom,stderr,stdout,stdin,fd} /run/dev && mkdir /run/dev/ppp && mount --bind /run/dev /dev
start
expect "the driver is named" prints 'NO_KERNEL_SUPPORT.*lacks the driver ppp_generic' status wan .errors
rm "$(command -v pppd)"
ifup wan
expect "the program is named" prints 'MISSING_PROGRAM.*pppd is not installed' status wan .errors
