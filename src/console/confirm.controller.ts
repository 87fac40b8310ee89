import { Get, Post, Res } from '@nestjs/common';
import type { Response } from 'express';
import { CurrentPerson, type Person } from '../account/person.js';
import { parametersOf } from '../http/parameters.js';
import { type Action, Actions } from './actions.js';
import { ConsolePages, consoleView } from './console-pages.js';
import { ConsoleController, Sensitive } from './console-route.js';

const CONFIRM = consoleView('confirm');

@ConsoleController()
export class ConfirmController {
  constructor(
    private readonly actions: Actions,
    private readonly pages: ConsolePages,
  ) {}

  @Get('confirm/:kind/:verb')
  @Sensitive()
  async ask(@CurrentPerson() person: Person, @Res() response: Response): Promise<void> {
    const data = await this.read(person, response);
    await this.pages.send(response, person, CONFIRM, data, { title: data.action.yes, section: data.action.section });
  }

  @Post('confirm/:kind/:verb')
  @Sensitive()
  async perform(@CurrentPerson() person: Person, @Res() response: Response): Promise<void> {
    const { action } = await this.read(person, response);
    const client = await action.perform();
    if (client) await this.pages.showSecret(response, person, client);
    else this.pages.done(response, person, action.next ?? action.back, action.notice);
  }

  private async read(person: Person, { req }: Response): Promise<{ action: Action; id: string; path: string }> {
    const [kind, verb] = [String(req.params.kind), String(req.params.verb)];
    const id = (await parametersOf(req)).get('id') ?? '';
    return { action: await this.actions.find(person, kind, verb, id), id, path: `/confirm/${kind}/${verb}` };
  }
}
