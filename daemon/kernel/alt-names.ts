/** Keeps the mirror's alternative names current. The kernel announces none that a link gets while it is down. */
import { backoff, Timer } from '../../protocols/api/timer';
import { decodeLink, getLink } from './link-messages';
import type { Mirror } from './mirror';
import type { Requester } from './netlink/requester';

/** udev gives a new link its names after a delay that no event ends, so it is read again after growing pauses. */
const FIRST_PAUSE = 0.5;
const LONGEST_PAUSE = 16;
const ROUNDS = 7;

export class AltNames {
  /** The indexes of the links that came lately, and are still down. */
  private readonly newcomers = new Set<number>();
  private readonly timer = new Timer(() => this.onTimer());
  private round = 0;

  constructor(
    private readonly mirror: Mirror,
    private readonly route: Requester,
  ) {
    mirror.listen((event) => {
      if (event.type !== 'link') return;
      if (event.before === undefined && event.after?.up === false) this.add(event.after.index);
      else if (event.before !== undefined && event.after?.up !== false) this.newcomers.delete(event.before.index);
    });
  }

  /** Reads the names of these links, by default of all that are down. */
  async refresh(indexes = this.mirror.links().flatMap(({ index, up }) => (up ? [] : index))): Promise<void> {
    for (const index of indexes) {
      // The link may have gone, and the socket may have been closed.
      const [body] = await this.route.ask(getLink(index)).catch(() => []);
      const [current, known] = [body && decodeLink(body), this.mirror.linkAt(index)];
      // Events may have overtaken the answer, so nothing else is taken from it.
      if (current && known?.up === false) this.mirror.setLink({ ...known, altNames: current.altNames });
    }
  }

  close(): void {
    this.timer.clear();
  }

  private add(index: number): void {
    this.newcomers.add(index);
    if (this.round === 1) return;
    this.round = 1;
    this.timer.set(FIRST_PAUSE);
  }

  private onTimer(): void {
    void this.refresh([...this.newcomers]);
    if (++this.round > ROUNDS) this.newcomers.clear();
    if (this.newcomers.size > 0) this.timer.set(backoff(this.round, FIRST_PAUSE, LONGEST_PAUSE));
  }
}
