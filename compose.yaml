# Takes its three secrets from .env. docs/deployment.md shows how to make them.
services:
  lockstep:
    build: .
    restart: unless-stopped
    environment:
      DATABASE_URL: postgres://lockstep:${POSTGRES_PASSWORD:?set it in .env}@postgres/lockstep
      IDP_SECRET: ${IDP_SECRET:?set it in .env}
      IDP_ADMIN_TOKEN: ${IDP_ADMIN_TOKEN:?set it in .env}
      IDP_PUBLIC_URL: ${IDP_PUBLIC_URL:-http://localhost:3000}
      IDP_TRUST_PROXY: ${IDP_TRUST_PROXY:-}
      IDP_OUTBOUND_ALLOW: ${IDP_OUTBOUND_ALLOW:-}
    ports:
      - 127.0.0.1:3000:3000
    read_only: true
    cap_drop: [ALL]
    # Requests get 10 seconds to finish, and the workers stop after them.
    stop_grace_period: 20s
    depends_on:
      postgres:
        condition: service_healthy

  postgres:
    image: postgres:18
    restart: unless-stopped
    environment:
      POSTGRES_USER: lockstep
      POSTGRES_PASSWORD: ${POSTGRES_PASSWORD:?set it in .env}
    volumes:
      - database:/var/lib/postgresql
    healthcheck:
      # Over TCP: the server that the image runs while it initializes answers on its socket.
      test: [CMD, pg_isready, --host=127.0.0.1, --username=lockstep]
      interval: 2s
      retries: 30

volumes:
  database:
