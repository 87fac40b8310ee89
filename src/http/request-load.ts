import type { ServerResponse } from 'node:http';
import { Injectable } from '@nestjs/common';

const MANY_REQUESTS = 8;

/** Tells the workers when to leave the processor to requests. */
@Injectable()
export class RequestLoad {
  private inHand = 0;

  get isHigh(): boolean {
    return this.inHand >= MANY_REQUESTS;
  }

  add(response: ServerResponse): void {
    this.inHand++;
    response.on('close', () => this.inHand--);
  }
}
