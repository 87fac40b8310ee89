import { Module } from '@nestjs/common';
import { KeysModule } from '../keys/keys.module.js';
import { BrowserBinding } from './browser-binding.js';
import { SessionCookieService } from './session-cookie.service.js';

@Module({
  imports: [KeysModule],
  providers: [SessionCookieService, BrowserBinding],
  exports: [SessionCookieService, BrowserBinding],
})
export class CookiesModule {}
