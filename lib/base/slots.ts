/** Things that one user at a time may hold. Those who wait for one are served in their order. */
export class Slots<Slot = undefined> {
  private readonly waiting: ((slot: Slot) => void)[] = [];

  /** `free` is a stack: the slot that was given back last is taken first. */
  constructor(private readonly free: Slot[]) {}

  static counted(count: number): Slots {
    return new Slots(Array.from({ length: count }, () => undefined));
  }

  async with<Value>(action: (slot: Slot) => Promise<Value>): Promise<Value> {
    const slot = this.free.length > 0 ? this.free.pop()! : await new Promise<Slot>((wake) => this.waiting.push(wake));
    try {
      return await action(slot);
    } finally {
      if (this.waiting.length > 0) this.waiting.shift()!(slot);
      else this.free.push(slot);
    }
  }
}
