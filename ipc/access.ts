/** Who may call what, on either bus. Root may call anything; other users may read, within an allowance. */

import { BusError, Status, type Method } from './bus';
import { MAX_GUEST_CALLS, MAX_GUEST_CALLS_PER_USER } from './ubus/limits';

export class Access {
  /** The user of each call in progress that is not root's. */
  private readonly guests: string[] = [];

  /** Runs `call` if the user may call the method. `name` is the method's name for a refusal. */
  async admit<T>(user: string, method: Method, name: string, call: () => Promise<T>): Promise<T> {
    if (user === 'root') return call();
    if (!method.readOnly) throw new BusError(Status.permissionDenied, `only root may call ${name}`);
    if (this.guests.filter((guest) => guest === user).length >= MAX_GUEST_CALLS_PER_USER) {
      throw new BusError(Status.noMemory, `user ${user} has ${MAX_GUEST_CALLS_PER_USER} calls in progress`);
    }
    if (this.guests.length >= MAX_GUEST_CALLS) {
      throw new BusError(Status.noMemory, `users other than root have ${MAX_GUEST_CALLS} calls in progress`);
    }
    this.guests.push(user);
    try {
      return await call();
    } finally {
      this.guests.splice(this.guests.indexOf(user), 1);
    }
  }
}
