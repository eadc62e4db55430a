using System.Data;
using System.Data.Common;

using Dapper;

using DataFusion.Databases;

namespace DataFusion.Tests.Ado;

public sealed class DataTableTests : IDisposable
{
    private readonly TestDatabase _db = TestDatabase.Sqlite();

    public void Dispose() => _db.Dispose();

    [Fact]
    public void EveryColumnTypeComesBackEqual()
    {
        object[] values =
        [
            true, (byte)255, (sbyte)-1, (short)-2, (ushort)2, -3, 3u, long.MinValue, ulong.MaxValue, 0.1f, 0.1, 12.345m, "🙂", new byte[] { 0, 1 },
            new DateTime(1066, 10, 14, 9, 0, 0, 1, 1), new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.FromHours(2)), new DateOnly(2024, 2, 29),
            new TimeOnly(23, 59), TimeSpan.FromDays(-3), Guid.Parse("00112233-4455-6677-8899-aabbccddeeff"), 'é', DayOfWeek.Friday,
        ];
        using var table = new DataTable();
        table.Columns.AddRange([.. values.Select(value => new DataColumn(value.GetType().Name, value.GetType()))]);
        table.Rows.Add(values);
        table.Rows.Add();
        _db.Register("t", new DataTableProvider(table));

        using var reader = (DbDataReader)_db.Engine.ExecuteReader("SELECT * FROM t");
        Assert.True(reader.Read());
        var get = typeof(DbDataReader).GetMethod(nameof(reader.GetFieldValue))!;
        Assert.Equal(values, values.Select((value, ordinal) => get.MakeGenericMethod(value.GetType()).Invoke(reader, [ordinal])));
        Assert.True(reader.Read());
        Assert.All(Enumerable.Range(0, values.Length), ordinal => Assert.Same(DBNull.Value, reader[ordinal]));
    }

    [Fact]
    public void EachQuerySeesTheRowsOfItsMoment()
    {
        using var table = Numbers(3);
        _db.Register("t", new DataTableProvider(table));
        table.AcceptChanges();
        table.Rows[0].Delete();
        table.Rows.Add(10, "ten");
        table.Columns["name"]!.SetOrdinal(0);
        Assert.Equal([2, 3, 10], _db.Engine.Query<int>("SELECT id FROM t"));
        table.Columns.Remove("name");
        Assert.Contains("'name'", Assert.Throws<ExecutionException>(() => _db.Engine.Query("SELECT name FROM t")).Message);
    }

    [Fact]
    public void AColumnOfAnUnsupportedTypeIsNamed()
    {
        using var table = new DataTable { Columns = { { "anything", typeof(object) } } };
        Assert.Contains("'anything'", Assert.Throws<NotSupportedException>(() => new DataTableProvider(table)).Message);
    }

    [Fact]
    public async Task AReaderIsStreamedAnewForEachScanOrLoadedOnce()
    {
        _db.Run("CREATE TABLE t (id INTEGER, name TEXT); WITH RECURSIVE n(i) AS (SELECT 1 UNION ALL SELECT i + 1 FROM n LIMIT 9000) INSERT INTO t SELECT i, i FROM n");
        using (var reader = Open())
        {
            _db.Register("loaded", DataReaderProvider.Load(reader));
        }

        using (var reader = Open())
        {
            _db.Register("awaited", await DataReaderProvider.LoadAsync(reader));
        }

        var live = _db.Register("live", await DataReaderProvider.CreateAsync(_ => Task.FromResult(Open())));
        _db.Run("DELETE FROM t WHERE id = 1");
        Assert.Equal(5, _db.Engine.Query("SELECT name FROM live LIMIT 5").Count());
        Assert.Equal(5, live.Rows);
        Assert.Equal(9000, Pairs("loaded"));
        Assert.Equal(9000, Pairs("awaited"));
        Assert.Equal(8999, Pairs("live"));

        _db.Run("ALTER TABLE t RENAME name TO title");
        Assert.Contains("(id, title)", Assert.Throws<ExecutionException>(() => Pairs("live")).Message);

        long Pairs(string table) => _db.Engine.ExecuteScalar<long>($"SELECT count(*) FROM {table} a JOIN {table} b USING (name)");
    }

    [Fact]
    public void LargeValuesEndABatchEarly()
    {
        using var table = new DataTable { Columns = { { "bytes", typeof(byte[]) } } };
        var value = new byte[9 << 20];
        Enumerable.Range(0, 3).ToList().ForEach(_ => table.Rows.Add(value));
        var provider = new DataTableProvider(table);
        Assert.Equal([2, 1], provider.ScanAsync(new ScanRequest(provider.Schema), default).ToBlockingEnumerable().Select(batch => batch.Length));
    }

    [Fact]
    public void TheyKeepTheScanContract()
    {
        using var table = Numbers(30);
        _db.Run("CREATE TABLE t (id INTEGER, name TEXT); INSERT INTO t VALUES (1, 'a'), (2, NULL), (NULL, 'c')");
        using var reader = table.CreateDataReader();
        var options = new Testing.ScanContractOptions { Seed = 1, Cases = 20 };
        Testing.ScanContract.Check(new DataTableProvider(table), options);
        Testing.ScanContract.Check(DataReaderProvider.Load(reader), options);
        Testing.ScanContract.Check(new DataReaderProvider(Open), options);
    }

    private static DataTable Numbers(int count)
    {
        var table = new DataTable { Columns = { { "id", typeof(int) }, { "name", typeof(string) } } };
        for (var id = 1; id <= count; id++)
        {
            table.Rows.Add(id, id % 7 == 0 ? null : $"row {id}");
        }

        return table;
    }

    private DbDataReader Open()
    {
        var connection = _db.Connect();
        connection.Open();
        var command = connection.CreateCommand();
        command.CommandText = "SELECT * FROM t";
        return command.ExecuteReader(CommandBehavior.CloseConnection);
    }
}
