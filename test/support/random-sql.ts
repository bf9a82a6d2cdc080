// Random queries, from a grammar of what Postgres, MySQL and SQLite have between them. In each, one
// column meets one value, in any of the ways that SQL has for it, among other columns and values.
import fc from 'fast-check';

const pick = fc.constantFrom;
/** The column and the value that meet, and a value that has nothing to do with them. */
export const [COLUMN, VALUE, OTHER] = ['©', '®', '¤'];

/** A template in which each part is any of what its generator gives. */
const sql = (strings, ...parts) =>
  fc.tuple(...parts).map((texts) => String.raw({ raw: strings }, ...texts));
const any = (...choices) =>
  fc.oneof(
    { maxDepth: 3, depthIdentifier: 'sql' },
    ...choices.map((choice) => (typeof choice === 'string' ? fc.constant(choice) : choice)),
  );
const compares = pick('=', '<>', '!=', '>=', '<=>', 'like', 'NOT LIKE', 'is distinct from');
const joins = pick('and', 'or', 'AND NOT');

/** A whole statement. Any of its spaces may be replaced by other white space or a comment. */
export const statement = fc.letrec((tie) => {
  const [column, value, other] = [tie('column'), tie('value'), tie('other')];
  const [condition, otherCondition] = [tie('condition'), tie('otherCondition')];
  const [rows, assignments] = [tie('rows'), tie('assignments')];
  const name = pick('name', 't.name', 't.end', 't.from', 'value', '"age"');
  const otherColumn = pick('name', 'value', 'offset', 'end', '`order`', '[age]');
  const columns = sql`(${otherColumn}, ${pick(COLUMN)}, age)`;
  const row = sql`${other}, ${value}, ${other}`;
  const around = (inner) => [
    sql`lower(${inner})`,
    sql`(${inner})`,
    sql`${inner}::text`,
    sql`cast(${inner} as text)`,
    sql`convert(${inner} using utf8)`,
    sql`trim(both from ${inner})`,
    sql`substring(${inner} from a for b)`,
    sql`coalesce(t.name, ${inner})`,
    sql`(select ${inner} from u where ${otherCondition})`,
    sql`case when a = b then ${inner} else null end`,
  ];
  return {
    column: any(pick(COLUMN, `t.${COLUMN}`), ...around(column)),
    value: any(VALUE, sql`t.end || ${value}`, ...around(value)),
    other: any(pick(OTHER, '7', '$1', 'now()', `array[${OTHER}, 2]`), ...around(other)),
    otherCondition: any(
      sql`t.name ${compares} ${other}`,
      sql`t.age between ${other} and ${other}`,
      sql`t.id in (${other}, ${other})`,
      sql`(${otherCondition} ${joins} ${otherCondition})`,
    ),
    condition: any(
      sql`${column} ${compares} ${value}`,
      sql`${value} = ${column}`,
      sql`${column} ${pick('is', 'is not')} ${pick(VALUE)}`,
      sql`${column} in (${value}, ${value})`,
      sql`${column} = any(array[${value}])`,
      sql`${column} between ${value} and ${value}`,
      sql`(${name}, ${column}) in ((a, ${value}))`,
      sql`case ${column} when ${value} then true end`,
      sql`${otherCondition} ${joins} ${condition}`,
      sql`(${condition} ${joins} ${otherCondition})`,
      sql`exists (select 1 from u where ${condition})`,
      sql`id in (select id from u join v on ${condition} where ${otherCondition})`,
    ),
    assignments: sql`name = ${other}, ${pick(COLUMN)} = ${value}, age = ${other}`,
    rows: any(
      sql`${pick('values', 'VALUE', 'overriding system value values')} (${row})`,
      sql`values (${other}, null, ${other}), (${row})`,
      sql`values (a and b, ${value}, ${other})`,
      sql`values row(${row}), row(${row})`,
      sql`select ${row} from u where ${otherCondition}`,
      sql`select ${other} as a, null as b, 1 union all select ${row}`,
      sql`(select ${row})`,
      sql`select * from (values (${row})) v`,
    ),
    statement: fc.oneof(
      sql`select ${other} from t where ${condition} order by 1 limit 5`,
      sql`delete from t where ${condition} returning ${other}`,
      sql`update t set ${assignments} where ${otherCondition}`,
      sql`insert into t ${columns} ${rows}`,
      sql`replace into t ${columns} ${rows}`,
      sql`insert into t (id) values (${other}) on conflict (id) do update set ${assignments}`,
      sql`insert into t (id) values (${other}) on duplicate key update ${assignments}`,
      sql`with v ${columns} as (values (${row})) select ${other} from v`,
      sql`with v as (delete from t where ${condition}) select ${other} from v`,
      sql`update t set a = v.a from (values (a, ${value}, b)) as v ${columns} where ${otherCondition}`,
      sql`merge into t using (select ${pick(VALUE)} as ${pick(COLUMN)}, ${other}) s on a = b`,
      sql`merge into t using s on ${otherCondition} when not matched then insert ${columns} values (${row})`,
    ),
  };
}).statement;
