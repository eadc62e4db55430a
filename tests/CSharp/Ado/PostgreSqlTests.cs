using Dapper;

using DataFusion.Databases;

namespace DataFusion.Tests.Ado;

[Collection(nameof(PostgreSqlServer))]
public sealed class PostgreSqlTests(PostgreSqlServer server) : DatabaseTests(TestDatabase.PostgreSql(server))
{
    private const string Awkward = """
        CREATE COLLATION any_case (provider = icu, locale = 'und-u-ks-level2', deterministic = false);
        CREATE TYPE mood AS ENUM ('sad', 'happy');
        CREATE TABLE t (id serial, english text COLLATE "en-x-icu", folded varchar(9) COLLATE any_case, padded char(5), feeling mood,
                        n bigint, small smallint, x float8, y real, price numeric(10, 2), flag boolean, day date, at timestamp,
                        instant timestamptz, clock time, key uuid, bytes bytea);
        WITH v(s, n, x) AS (VALUES ('a', 0, 0::float8), ('A', 1, '-0'), ('a ', -1, 'NaN'), ('B', 2, -'NaN'::float8), ('é', 9007199254740993, 'Infinity'),
            ('', 3, 0.1), (NULL, NULL, NULL), ('a_b', 4, -1), (E'a\nb', 5, 2), ('🙂', 7, 3), ('[a]*', 8, 4), ('a\', 9, 5), ('007', 10, 6))
        INSERT INTO t (english, folded, padded, feeling, n, small, x, y, price, flag, day, at, instant, clock, key, bytes)
        SELECT s, s, s, (ARRAY['sad', 'happy'])[n % 3]::mood, n, n % 100, x, x, n % 100 * 0.1, n % 2 = 0,
            CASE n WHEN 9 THEN 'infinity' WHEN 10 THEN '9999-12-31' ELSE date '2024-02-27' + (n % 100)::int END,
            CASE n WHEN 9 THEN 'infinity' WHEN 10 THEN '-infinity' ELSE timestamp '2024-01-01' + n % 100 * interval '1 hour' END,
            timestamptz '2024-01-01 00:00+02' + n % 100 * interval '1 hour', time '01:00' + n % 100 * interval '1 minute',
            md5(s)::uuid, convert_to(s, 'UTF8') FROM v
        """;

    [Fact]
    public void FiltersMeanWhatTheyDoInTheEngine()
    {
        Db.Run(Awkward);
        var table = Db.Register("t");
        string[] others =
        [
            "feeling < 'sad'", "feeling = 'unknown'", "english = 'a' || chr(0)", "n > 1.5", "n = 9007199254740992", "small < 100000",
            "x = 0", "x >= 0", "x < -0.0", "x > 1e300", "x = 'NaN'::double", "x IN (0.0, 2, 3, 4)", "x NOT IN (0.0, 2, 3, 4)", "y = 0.1", "y > 0.1",
            "price = 0.3", "price > 0.305", "flag", "NOT flag", "flag IS NOT TRUE", "day > '2024-02-29'", "day = '9999-12-31'", "day < '9999-12-31'",
            "at >= '2024-01-01 03:00:00'", "at < '2024-01-01 03:00:00.0000005'", "instant < '2024-01-01T00:00:00Z'", "clock > '01:03'", "bytes < X'61'",
            "key IN (SELECT key FROM t_copy WHERE id < 4)", "NOT (n > 2 AND x = 'NaN'::double)",
        ];
        foreach (var filter in TextFilters("english", "folded", "padded").Concat(others))
        {
            Db.AssertAgrees(table, "t", filter);
        }

        string[] selective = ["folded = 'a'", "english LIKE '[%'", "price = 0.3", "day = '2024-02-29'", "instant = '2024-01-01T00:00:00Z'", "clock = '01:03'"];
        Assert.All(selective, filter => Assert.Equal(1, Db.AssertAgrees(table, "t", filter)));
    }

    [Fact]
    public void ItKeepsTheScanContract()
    {
        Db.Run(Awkward);
        Testing.ScanContract.Check(new DbTableProvider(Db.Connect, Db.Dialect, "t"), new() { Seed = 1, Cases = 100 });
    }

    [Fact]
    public void EveryTypeSurvivesACopyThroughTheEngine()
    {
        Db.Run("""
            CREATE TYPE mood AS ENUM ('sad', 'happy');
            CREATE DOMAIN positive AS numeric(5, 1) CHECK (VALUE > 0);
            CREATE TABLE t (a smallint, b int, c bigint, d real, e float8, f numeric(20, 4), g numeric, h boolean, i text, j char(3), k bytea, l date,
                m timestamp(3), n timestamptz, o time, p interval, q uuid, r jsonb, s mood, u inet, v int[], w text[], x bit(3), y positive, z int4range);
            INSERT INTO t VALUES (-32768, 2147483647, -1, 0.1, 1e308, 1234567890123456.7891, 0.125, true, '🙂', 'a', '\x00ff', '1066-10-14',
                '2024-02-29 23:59:59.123', '2024-01-01 00:00:00.000001+05:30', '23:59:59.999999', '3 days 00:00:00.000001', gen_random_uuid(),
                '{"a": [1]}', 'happy', '192.0.2.0/24', '{1, NULL}', '{"a,b", NULL}', '101', 1.5, '[1,5)');
            INSERT INTO t (l, m, n) VALUES ('9999-12-31', '9999-12-31', '9999-12-31 23:59:59.999999Z'), (NULL, NULL, NULL);
            CREATE TABLE copy (LIKE t)
            """);
        Db.Context.RegisterSchema("pg", new DbSchemaProvider(Db.Connect, Db.Dialect));
        Assert.Equal(3, Db.Context.Execute("INSERT INTO pg.copy SELECT * FROM pg.t"));
        Assert.Equal([0L], Db.Ask<long>("SELECT count(*) FROM (TABLE t EXCEPT ALL TABLE copy) lost"));
        Assert.Equal(
            (1234567890123456.7891m, "happy", 1, 2024),
            Db.Engine.QuerySingle<(decimal, string, int, int)>("SELECT f, s, v[1], date_part('year', m) FROM pg.t WHERE h"));
    }

    [Theory]
    [InlineData("'NaN'::numeric")]
    [InlineData("1e30::numeric")]
    [InlineData("1e-25::numeric")]
    [InlineData("interval '1 month'")]
    [InlineData("date '0044-03-15 BC'")]
    public void AValueThatDoesNotFitFailsTheQueryAndNamesItsColumn(string value)
    {
        Db.Register("t", DbTableProvider.FromQuery(Db.Connect, Db.Dialect, $"SELECT {value} AS amount"));
        Assert.Contains("'amount'", Assert.Throws<ExecutionException>(() => Db.Engine.Query("SELECT * FROM t")).Message);
    }

    [Fact]
    public void ColumnsThatTakeNoNullFillThemselvesAndTextIsNotCut()
    {
        Db.Run("""
            CREATE TABLE t (id int GENERATED ALWAYS AS IDENTITY, n int NOT NULL DEFAULT 5, twice int GENERATED ALWAYS AS (n * 2) STORED, code varchar(2))
            """);
        Db.Register("t");
        Db.Context.Execute("INSERT INTO t (n) VALUES (1), (NULL), (3)");
        Assert.Contains("too long", Assert.Throws<ExecutionException>(() => Db.Context.Execute("INSERT INTO t (code) VALUES ('abc')")).Message);
        Assert.Equal([(1, 1, 2), (2, 5, 10), (3, 3, 6)], Db.Engine.Query<(int, int, int)>("SELECT id, n, twice FROM t"));
    }

    [Fact]
    public void ATextKeyIsFoundByItsIndex()
    {
        // The view's cheap test comes first and fails on any other row, so only a scan of the index gets through.
        Orders();
        Db.Run("""
            CREATE INDEX ON orders (item);
            ANALYZE orders;
            CREATE FUNCTION only_five(id bigint) RETURNS boolean LANGUAGE plpgsql STABLE COST 0.001 AS 'BEGIN ASSERT id = 5; RETURN true; END';
            CREATE VIEW guarded AS SELECT * FROM orders WHERE only_five(id)
            """);
        Db.Register("guarded");
        Assert.Equal([5L], Db.Engine.Query<long>("SELECT id FROM guarded WHERE item = 'item 5'"));
        Assert.Throws<ExecutionException>(() => Db.Engine.Query("SELECT id FROM guarded WHERE item LIKE '%m 5'"));
    }

    [Fact]
    public async Task CancellingStopsTheServersWorkAndFreesAPoolOfOne()
    {
        using var small = TestDatabase.PostgreSql(server, "Maximum Pool Size=1");
        small.Register("slow", DbTableProvider.FromQuery(small.Connect, small.Dialect, "SELECT pg_sleep(600) IS NULL AS done"));
        using var cancellation = new CancellationTokenSource(200);
        await Assert.ThrowsAnyAsync<OperationCanceledException>(() => small.Context.ExecuteAsync("SELECT * FROM slow", cancellation.Token));
        Assert.Equal([0L], small.Ask<long>("SELECT count(*) FROM pg_stat_activity WHERE wait_event = 'PgSleep'"));
    }

    [Fact]
    public async Task ANamedSchemaIsListedAndRead()
    {
        Db.Run("""CREATE SCHEMA "Other's"; CREATE MATERIALIZED VIEW "Other's".answer AS SELECT 42 AS n""");
        Assert.Equal(["answer"], await new DbSchemaProvider(Db.Source, Db.Dialect, "Other's").GetTableNamesAsync(default));
        Db.Register("t", await DbTableProvider.CreateAsync(Db.Source, Db.Dialect, "answer", schema: "Other's"));
        Assert.Equal(42, Db.Engine.ExecuteScalar<int>("SELECT n FROM t"));
    }
}
