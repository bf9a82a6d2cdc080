// Each of these inserts a row into the table `members`, which may refuse it.
const { PGHOST, PGPORT, PGUSER, PGDATABASE } = process.env;
const url = `postgres://${PGUSER}@${PGHOST}:${PGPORT}/${PGDATABASE}`;

exports.inserts = async () => {
  const pg = require('pg');
  const knex = require('knex')({ client: 'pg', connection: url });

  const { Sequelize, DataTypes } = require('sequelize');
  const fields = {
    email: { type: DataTypes.TEXT, primaryKey: true },
    name: DataTypes.TEXT,
    age: DataTypes.TEXT,
  };
  const Member = new Sequelize(url, { logging: false }).define('member', fields, {
    timestamps: false,
  });

  const { DataSource, EntitySchema } = require('typeorm');
  const columns = {
    email: { type: 'text', primary: true },
    name: { type: 'text' },
    age: { type: 'text' },
  };
  const entity = new EntitySchema({ name: 'members', columns });
  const typeorm = await new DataSource({ type: 'postgres', url, entities: [entity] }).initialize();

  const { PrismaPg } = require('@prisma/adapter-pg');
  const prisma = new (require('./generated').PrismaClient)({
    adapter: new PrismaPg({ connectionString: url }),
  });

  const { Kysely, PostgresDialect } = require('kysely');
  const kysely = new Kysely({ dialect: new PostgresDialect({ pool: new pg.Pool() }) });
  const postgres = await import('postgres');
  const sql = postgres.default(url);

  return {
    Knex: (row) => knex('members').insert(row),
    Sequelize: (row) => Member.create(row),
    TypeORM: (row) => typeorm.getRepository(entity).insert(row),
    Prisma: (row) => prisma.member.create({ data: row }),
    Kysely: (row) => kysely.insertInto('members').values(row).execute(),
    'postgres.js': (row) => sql`insert into members ${sql(row)}`,
  };
};
