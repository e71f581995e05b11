/** The files that `list manage` can name, each with a folder in daemon/services. Their services act in this order. */
export const MANAGED_FILES: readonly string[] = ['firewall', 'dhcp', 'wireless'];
