import { Controller, Get, Res, UseFilters } from '@nestjs/common';
import type { Response } from 'express';
import { IdpConfig } from '../../config/idp-config.js';
import { Public } from '../../http/access-rule.js';
import { Pages } from '../../http/pages/pages.js';
import { View } from '../../http/pages/view.js';
import { sendJson } from '../../http/responses.js';
import { ProblemFilter } from '../http/problem.filter.js';
import { API_TITLE, openApiDocument } from './openapi.js';
import { apiOperations } from './operations.js';
import { type Reference, referenceOf } from './reference.js';

const PAGE = new View<{ title: string; publicUrl: string; reference: Reference }>(import.meta.url, 'reference');

/** Describes the API and holds nothing of any tenant. Both forms are built when first asked for. */
@Controller('admin/docs')
@UseFilters(ProblemFilter)
@Public()
export class DocsController {
  private reference: Reference | undefined;
  private document: object | undefined;

  constructor(
    private readonly pages: Pages,
    private readonly config: IdpConfig,
  ) {}

  @Get()
  page(@Res() response: Response): void {
    const reference = (this.reference ??= referenceOf(apiOperations()));
    this.pages.send(
      response,
      PAGE,
      { title: API_TITLE, publicUrl: this.config.publicUrl, reference },
      { title: API_TITLE },
    );
  }

  @Get('openapi.json')
  json(@Res() response: Response): void {
    sendJson(response, (this.document ??= openApiDocument(apiOperations(), this.config.publicUrl)));
  }
}
