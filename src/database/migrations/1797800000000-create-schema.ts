import type { MigrationInterface, QueryRunner } from 'typeorm';

// `tenant_id` leads every key. The indexes that begin with a time serve the background workers alone.

const CORE = `
  CREATE TABLE data_keys (
    version integer PRIMARY KEY,
    wrapped text NOT NULL
  );

  CREATE TABLE tenants (
    id text PRIMARY KEY,
    name text,
    logo text,
    color text,
    settings jsonb NOT NULL,
    file_keys text[] NOT NULL,
    created_at timestamptz NOT NULL,
    removed_at timestamptz
  );
  CREATE INDEX tenants_removed ON tenants (removed_at) WHERE removed_at IS NOT NULL;

  CREATE TABLE admin_tokens (
    tenant_id text NOT NULL REFERENCES tenants,
    id uuid NOT NULL,
    name text NOT NULL,
    hash bytea NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id),
    UNIQUE (tenant_id, hash)
  );

  CREATE TABLE signing_keys (
    tenant_id text NOT NULL REFERENCES tenants,
    kid text NOT NULL,
    alg text NOT NULL,
    public_jwk jsonb NOT NULL,
    sealed_private_jwk text NOT NULL,
    created_at timestamptz NOT NULL,
    signs_from timestamptz NOT NULL,
    retires_at timestamptz,
    expires_at timestamptz,
    PRIMARY KEY (tenant_id, kid)
  );
  CREATE INDEX signing_keys_expiry ON signing_keys (expires_at);

  CREATE TABLE events (
    tenant_id text NOT NULL,
    serial bigserial,
    type text NOT NULL,
    at timestamptz NOT NULL,
    sub text,
    client_id text,
    session_handle uuid,
    actor text,
    ip_address text,
    detail jsonb NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, serial)
  );
  CREATE INDEX events_by_user ON events (tenant_id, sub, serial) WHERE sub IS NOT NULL;
  CREATE INDEX events_by_session ON events (tenant_id, session_handle) WHERE session_handle IS NOT NULL;
  CREATE INDEX events_by_client ON events (tenant_id, client_id, serial) WHERE client_id IS NOT NULL;
  CREATE INDEX events_by_type ON events (tenant_id, type, serial);
  CREATE INDEX events_expiry ON events (expires_at);
`;

const DIRECTORY = `
  CREATE TABLE clients (
    tenant_id text NOT NULL REFERENCES tenants,
    client_id text NOT NULL,
    stamp uuid NOT NULL,
    secret_hash bytea,
    metadata jsonb NOT NULL,
    from_file boolean NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, client_id)
  );

  CREATE TABLE users (
    tenant_id text NOT NULL REFERENCES tenants,
    sub text NOT NULL,
    username text NOT NULL,
    username_key text COLLATE "C" NOT NULL,
    password_hash text,
    credential_stamp uuid NOT NULL,
    claims jsonb NOT NULL,
    roles text[] NOT NULL,
    disabled boolean NOT NULL,
    created_at timestamptz NOT NULL,
    updated_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, sub),
    CONSTRAINT users_by_name UNIQUE (tenant_id, username_key)
  );

  CREATE TABLE provisioned_users (
    tenant_id text NOT NULL REFERENCES tenants,
    username_key text NOT NULL,
    PRIMARY KEY (tenant_id, username_key)
  );
`;

// No foreign key here cascades: a user, client or session cannot go while a client session is left untold.
const SESSIONS = `
  CREATE TABLE op_sessions (
    tenant_id text NOT NULL,
    handle uuid NOT NULL,
    serial bigserial,
    id_hash bytea NOT NULL,
    sub text NOT NULL,
    auth_time timestamptz NOT NULL,
    acr text NOT NULL,
    amr text[] NOT NULL,
    factors jsonb NOT NULL,
    created_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    ends_at timestamptz NOT NULL,
    last_accessed_at timestamptz NOT NULL,
    ip_address text,
    user_agent text,
    PRIMARY KEY (tenant_id, handle),
    FOREIGN KEY (tenant_id, sub) REFERENCES users
  ) WITH (fillfactor = 85);
  CREATE UNIQUE INDEX op_sessions_by_id ON op_sessions (tenant_id, id_hash);
  CREATE INDEX op_sessions_by_user ON op_sessions (tenant_id, sub, serial);
  CREATE INDEX op_sessions_in_order ON op_sessions (tenant_id, serial);
  CREATE INDEX op_sessions_expiry ON op_sessions (ends_at);

  CREATE TABLE client_sessions (
    tenant_id text NOT NULL,
    sid uuid NOT NULL,
    session_handle uuid NOT NULL,
    client_id text NOT NULL,
    sub text NOT NULL,
    scopes text[] NOT NULL,
    nonce text,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, sid),
    UNIQUE (tenant_id, session_handle, client_id),
    FOREIGN KEY (tenant_id, session_handle) REFERENCES op_sessions,
    FOREIGN KEY (tenant_id, client_id) REFERENCES clients
  ) WITH (fillfactor = 85);
  CREATE INDEX client_sessions_by_client ON client_sessions (tenant_id, client_id, created_at);

  CREATE TABLE bulk_ends (
    tenant_id text NOT NULL,
    before_serial bigint NOT NULL,
    reason text NOT NULL,
    actor text,
    PRIMARY KEY (tenant_id, before_serial)
  );
`;

const LOGOUT = `
  CREATE TABLE deliveries (
    tenant_id text NOT NULL,
    id uuid NOT NULL,
    serial bigserial,
    session_handle uuid NOT NULL,
    sid uuid NOT NULL,
    sub text NOT NULL,
    client_id text NOT NULL,
    receiver jsonb NOT NULL,
    reason text NOT NULL,
    status text NOT NULL,
    attempts integer NOT NULL,
    refusals integer NOT NULL,
    last_error text,
    lease uuid,
    created_at timestamptz NOT NULL,
    next_attempt_at timestamptz,
    give_up_at timestamptz NOT NULL,
    delivered_at timestamptz,
    expires_at timestamptz,
    PRIMARY KEY (tenant_id, id),
    CHECK ((status = 'pending') = (next_attempt_at IS NOT NULL))
  );
  CREATE INDEX deliveries_due ON deliveries (tenant_id, client_id, next_attempt_at) WHERE next_attempt_at IS NOT NULL;
  CREATE INDEX deliveries_owed ON deliveries (created_at) WHERE status = 'pending';
  CREATE INDEX deliveries_in_order ON deliveries (tenant_id, serial);
  CREATE INDEX deliveries_undelivered ON deliveries (tenant_id, status, serial) WHERE status <> 'delivered';
  CREATE INDEX deliveries_failed ON deliveries (tenant_id, client_id, serial) WHERE status = 'failed';
  CREATE INDEX deliveries_by_session ON deliveries (tenant_id, session_handle);
  CREATE INDEX deliveries_by_user ON deliveries (tenant_id, sub, serial);
  CREATE INDEX deliveries_by_client ON deliveries (tenant_id, client_id, serial);
  CREATE INDEX deliveries_expiry ON deliveries (expires_at) WHERE expires_at IS NOT NULL;

  CREATE TABLE delivery_attempts (
    tenant_id text NOT NULL,
    delivery_id uuid NOT NULL,
    number integer NOT NULL,
    at timestamptz NOT NULL,
    duration_ms integer NOT NULL,
    outcome text NOT NULL,
    http_status integer,
    error text,
    PRIMARY KEY (tenant_id, delivery_id, number),
    FOREIGN KEY (tenant_id, delivery_id) REFERENCES deliveries ON DELETE CASCADE
  );
`;

// Grants and tokens have no foreign keys: each use looks for what they hang on, and the purge removes the rest.
const TOKENS = `
  CREATE TABLE grants (
    tenant_id text NOT NULL,
    id uuid NOT NULL,
    client_id text NOT NULL,
    client_stamp uuid NOT NULL,
    scopes text[] NOT NULL,
    audience text[] NOT NULL,
    sub text,
    sid uuid,
    nonce text,
    auth_time timestamptz,
    acr text,
    amr text[],
    offline boolean NOT NULL,
    credential_stamp uuid,
    code_hash bytea,
    redirect_uri text,
    code_challenge text,
    created_at timestamptz NOT NULL,
    redeemed_at timestamptz,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id)
  );
  CREATE UNIQUE INDEX grants_by_code ON grants (tenant_id, code_hash);
  CREATE INDEX grants_offline ON grants (tenant_id, sub) WHERE offline;
  CREATE INDEX grants_expiry ON grants (expires_at);

  CREATE TABLE access_tokens (
    tenant_id text NOT NULL,
    hash bytea NOT NULL,
    grant_id uuid NOT NULL,
    scopes text[] NOT NULL,
    audience text[] NOT NULL,
    issued_at timestamptz NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, hash)
  );
  CREATE INDEX access_tokens_expiry ON access_tokens (expires_at);

  CREATE TABLE refresh_tokens (
    tenant_id text NOT NULL,
    hash bytea NOT NULL,
    grant_id uuid NOT NULL,
    issued_at timestamptz NOT NULL,
    used_at timestamptz,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, hash)
  ) WITH (fillfactor = 90);
  CREATE INDEX refresh_tokens_expiry ON refresh_tokens (expires_at);

  CREATE TABLE used_assertions (
    tenant_id text NOT NULL,
    client_id text NOT NULL,
    jti_hash bytea NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, client_id, jti_hash)
  );
  CREATE INDEX used_assertions_expiry ON used_assertions (expires_at);
`;

const SIGN_IN = `
  CREATE TABLE pending_authorizations (
    tenant_id text NOT NULL,
    id_hash bytea NOT NULL,
    browser_hash bytea NOT NULL,
    purpose text NOT NULL,
    sealed_request text NOT NULL,
    signed_in_session uuid,
    signed_in_at timestamptz,
    finished boolean NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, id_hash)
  );
  CREATE INDEX pending_authorizations_expiry ON pending_authorizations (expires_at);

  CREATE TABLE consents (
    tenant_id text NOT NULL,
    sub text NOT NULL,
    client_id text NOT NULL,
    scopes text[] NOT NULL,
    granted_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, sub, client_id),
    FOREIGN KEY (tenant_id, sub) REFERENCES users ON DELETE CASCADE,
    FOREIGN KEY (tenant_id, client_id) REFERENCES clients ON DELETE CASCADE
  );
  CREATE INDEX consents_by_client ON consents (tenant_id, client_id);

  CREATE TABLE totp_factors (
    tenant_id text NOT NULL,
    sub text NOT NULL,
    sealed_seed text NOT NULL,
    last_step integer NOT NULL,
    recovery_hashes bytea[] NOT NULL,
    created_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, sub),
    FOREIGN KEY (tenant_id, sub) REFERENCES users ON DELETE CASCADE
  );

  CREATE TABLE totp_enrolments (
    tenant_id text NOT NULL,
    sub text NOT NULL,
    session_handle uuid NOT NULL,
    sealed_seed text NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, sub, session_handle)
  );
  CREATE INDEX totp_enrolments_expiry ON totp_enrolments (expires_at);

  CREATE TABLE throttle_counters (
    tenant_id text NOT NULL,
    key text NOT NULL,
    count integer NOT NULL,
    expires_at timestamptz NOT NULL,
    PRIMARY KEY (tenant_id, key)
  );
  CREATE INDEX throttle_counters_expiry ON throttle_counters (expires_at);
`;

const PARTS = [CORE, DIRECTORY, SESSIONS, LOGOUT, TOKENS, SIGN_IN];

export class CreateSchema1797800000000 implements MigrationInterface {
  async up(queryRunner: QueryRunner): Promise<void> {
    for (const part of PARTS) await queryRunner.query(part);
  }

  async down(queryRunner: QueryRunner): Promise<void> {
    const tables = [...PARTS.join('').matchAll(/CREATE TABLE (\w+)/g)].map(([, name]) => name);
    await queryRunner.query(`DROP TABLE ${tables.join(', ')}`);
  }
}
