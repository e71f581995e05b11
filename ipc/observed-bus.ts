/** A {@link Bus} that lets others in the process see what the service publishes. */

import type { Bus, BusTable, Methods, PublishedObject } from './bus';

export interface Observer {
  published?(path: string): void;
  withdrawn?(path: string): void;
  notified?(path: string, type: string, message: () => BusTable): void;
}

export class ObservedBus implements Bus {
  private readonly published = new Map<string, { readonly methods: Methods }>();
  private readonly observers = new Set<Observer>();

  constructor(private readonly bus: Bus) {}

  /** The paths of the service's own objects. */
  get paths(): string[] {
    return [...this.published.keys()];
  }

  methodsOf(path: string): Methods | undefined {
    return this.published.get(path)?.methods;
  }

  /** The observer is called in the middle of the service's work, so it must be quick and must not throw. */
  observe(observer: Observer, until: AbortSignal): void {
    if (until.aborted) return;
    this.observers.add(observer);
    until.addEventListener('abort', () => this.observers.delete(observer), { once: true });
  }

  publish(path: string, methods: Methods): PublishedObject {
    const object = this.bus.publish(path, methods);
    const entry = { methods };
    this.published.set(path, entry);
    for (const observer of this.observers) observer.published?.(path);
    return {
      notify: (type, message) => {
        object.notify(type, message);
        for (const observer of this.observers) observer.notified?.(path, type, message);
      },
      withdraw: () => {
        object.withdraw();
        if (this.published.get(path) !== entry) return;
        this.published.delete(path);
        for (const observer of this.observers) observer.withdrawn?.(path);
      },
    };
  }

  sendEvent(type: string, data: BusTable): void {
    this.bus.sendEvent(type, data);
  }

  call(...call: Parameters<Bus['call']>): Promise<BusTable | undefined> {
    return this.bus.call(...call);
  }

  invoke(...call: Parameters<Bus['invoke']>): Promise<void> {
    return this.bus.invoke(...call);
  }

  list(pattern?: string): Promise<string[]> {
    return this.bus.list(pattern);
  }

  close(): Promise<void> {
    return this.bus.close();
  }
}
