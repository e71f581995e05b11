import { RawNetlinkSocket, type RawNetlinkSocketOptions } from 'netlink/dist/raw';
import { attachFilter, findNetlinkSocket, readOption, setOption, SOL_SOCKET, type Instruction } from '../syscalls';
import { splitMessages, type Message } from './message';

export const NETLINK_ROUTE = 0;
export const NETLINK_GENERIC = 16;

const SOL_NETLINK = 270;
const NETLINK_NO_ENOBUFS = 5;
const NETLINK_CAP_ACK = 10;
const NETLINK_EXT_ACK = 11;
const NETLINK_GET_STRICT_CHK = 12;
const SO_RCVBUF = 8;
const SO_RCVBUFFORCE = 33;
const SO_MEMINFO = 55;
const SK_MEMINFO_RMEM_ALLOC = 0;
const SK_MEMINFO_DROPS = 8;
const RECEIVE_BUFFER = 4 * 1024 * 1024;
const KERNEL_PORT = 0;

/** A netlink socket that survives an overrun, and ignores every sender but the kernel. */
export class NetlinkSocket {
  readonly port: number;
  /** The size of its receive buffer. */
  readonly room: number;
  private readonly raw: RawNetlinkSocket;
  private readonly descriptor: number;

  constructor(protocol: number, receive: (message: Message) => void) {
    this.raw = new RawNetlinkSocket(protocol, {} as RawNetlinkSocketOptions);
    this.port = this.raw.address().port >>> 0;
    this.descriptor = findNetlinkSocket(protocol, this.port);
    // The package aborts the process when a read fails, so an overrun must not make one fail.
    for (const option of [NETLINK_NO_ENOBUFS, NETLINK_CAP_ACK, NETLINK_EXT_ACK]) {
      setOption(this.descriptor, SOL_NETLINK, option, 1);
    }
    // In a user namespace the system's limit holds.
    if (!setOption(this.descriptor, SOL_SOCKET, SO_RCVBUFFORCE, RECEIVE_BUFFER)) {
      setOption(this.descriptor, SOL_SOCKET, SO_RCVBUF, RECEIVE_BUFFER);
    }
    this.room = readOption(this.descriptor, SO_RCVBUF, 1)[0] ?? 0;
    this.raw.on('message', (datagram, sender) => {
      if (sender.port === KERNEL_PORT) splitMessages(datagram).forEach(receive);
    });
  }

  send(datagram: Buffer, onFailure: (error: NodeJS.ErrnoException) => void): void {
    try {
      this.raw.send(datagram, {}, (error) => error && onFailure(error));
    } catch (error) {
      onFailure(error as NodeJS.ErrnoException);
    }
  }

  join(group: number): void {
    this.raw.addMembership(group);
  }

  /** Has the kernel heed the filter in a request for a list. Before Linux 4.20 it cannot. */
  beStrict(): void {
    setOption(this.descriptor, SOL_NETLINK, NETLINK_GET_STRICT_CHK, 1);
  }

  /** A filter only saves work, so it is no failure if the kernel refuses it. */
  filter(program: readonly Instruction[]): void {
    attachFilter(this.descriptor, program);
  }

  /** Whether messages wait to be read, and how many were ever dropped for want of room. */
  queue(): { readonly waiting: boolean; readonly dropped: number } {
    const words = readOption(this.descriptor, SO_MEMINFO, SK_MEMINFO_DROPS + 1);
    return { waiting: words[SK_MEMINFO_RMEM_ALLOC] !== 0, dropped: words[SK_MEMINFO_DROPS] ?? 0 };
  }

  close(): void {
    this.raw.close();
  }
}
