import express from 'express';
import openidConnect from 'express-openid-connect';

const { auth, requiresAuth } = openidConnect;

const logouts = new Map();
const store = {
  get: async (key) => logouts.get(key),
  set: async (key, value) => void logouts.set(key, value),
  destroy: async (key) => void logouts.delete(key),
};

// The library reads ISSUER_BASE_URL, BASE_URL, CLIENT_ID, CLIENT_SECRET and SECRET itself.
express()
  .use(
    auth({
      authRequired: false,
      authorizationParams: { response_type: 'code', scope: 'openid email' },
      idpLogout: true,
      routes: { postLogoutRedirect: '/bye' },
      backchannelLogout: { store },
    }),
  )
  .get('/private', requiresAuth(), (request, response) => {
    response.send(`<h1>Signed in as ${request.oidc.user.email}</h1>`);
  })
  .get('/bye', (_request, response) => response.send('<h1>Signed out</h1>'))
  .listen(Number(new URL(process.env.BASE_URL).port), '127.0.0.1');
