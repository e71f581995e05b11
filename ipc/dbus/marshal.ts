/** The parts of dbus-next that are used. The build keeps them apart, so a machine without D-Bus never loads them. */
export { default as DBusBuffer } from 'dbus-next/lib/dbus-buffer';
export { marshallMessage, messageToJsFmt } from 'dbus-next/lib/marshall-compat';
export { Variant } from 'dbus-next/lib/variant';
