using System.Data;
using System.Data.Common;

using DataFusion.Data;

namespace DataFusion.Tests.Ado;

public sealed class DataReaderTests : IDisposable
{
    private readonly DataFusionConnection _connection = ConnectionTests.Open();

    public static TheoryData<string, object> Values => new()
    {
        { "true", true },
        { "CAST(-1 AS TINYINT)", (sbyte)-1 },
        { "CAST(1 AS INT UNSIGNED)", 1u },
        { "CAST(0.5 AS REAL)", 0.5f },
        { "CAST(1.25 AS DECIMAL(10, 2))", 1.25m },
        { "'🙂'", "🙂" },
        { "arrow_cast('a', 'Utf8View')", "a" },
        { "arrow_cast('a', 'Dictionary(Int32, Utf8)')", "a" },
        { "X'00FF'", new byte[] { 0, 255 } },
        { "DATE '2024-02-29'", new DateOnly(2024, 2, 29) },
        { "TIME '01:02:03'", new TimeOnly(1, 2, 3) },
        { "TIMESTAMP '2024-02-29 01:02:03'", new DateTime(2024, 2, 29, 1, 2, 3) },
        { "arrow_cast('2024-01-01T00:00:00Z', 'Timestamp(Second, Some(\"+02:00\"))')", new DateTimeOffset(2024, 1, 1, 0, 0, 0, TimeSpan.Zero) },
        { "TIMESTAMP '2024-01-02' - TIMESTAMP '2024-01-01'", TimeSpan.FromDays(1) },
    };

    public void Dispose() => _connection.Dispose();

    [Theory]
    [MemberData(nameof(Values), DisableDiscoveryEnumeration = true)]
    public void AValueHasItsColumnsType(string sql, object expected)
    {
        using var reader = Execute($"SELECT nullif(v, CASE WHEN n = 2 THEN v END) FROM (SELECT {sql} AS v), (VALUES (1), (2)) t(n) ORDER BY n");
        Assert.Equal(expected.GetType(), reader.GetFieldType(0));
        Assert.True(reader.Read());
        Assert.Equal((false, expected.GetType()), (reader.IsDBNull(0), reader[0].GetType()));
        Assert.Equal(expected, reader[0]);
        Assert.True(reader.Read());
        Assert.Equal((true, DBNull.Value), (reader.IsDBNull(0), reader[0]));
    }

    [Fact]
    public void GettersConvertOnlyWhereNothingIsLost()
    {
        using var reader = Execute("SELECT 7 AS small, 5000000000 AS big, CAST(NULL AS INT) AS nothing, 'x' AS word, NULL AS untyped, DATE '2024-02-29', [1, 2]");
        Assert.Throws<InvalidOperationException>(() => reader.GetInt32(0));
        Assert.True(reader.Read());
        Assert.Equal((7, 7.0, 7m, (byte)7), (reader.GetInt32(0), reader.GetDouble(0), reader.GetDecimal(0), reader.GetByte(0)));
        Assert.Null(reader.GetFieldValue<int?>(2));
        Assert.True(reader.IsDBNull(4));
        Assert.Equal(new DateTime(2024, 2, 29), reader.GetDateTime(5));
        Assert.Equal([1, 2], reader.GetFieldValue<int[]>(6));
        Assert.IsAssignableFrom(reader.GetFieldType(6), reader[6]);
        Assert.Contains("big", Assert.Throws<InvalidCastException>(() => reader.GetInt32(1)).Message);
        Assert.Contains("nothing", Assert.Throws<InvalidCastException>(() => reader.GetInt32(2)).Message);
        Assert.Contains("word", Assert.Throws<InvalidCastException>(() => reader.GetInt32(3)).Message);
        Assert.Throws<InvalidCastException>(() => reader.GetString(4));
        Assert.Equal("x", reader["WORD"]);
        Assert.Contains("small, big", Assert.Throws<IndexOutOfRangeException>(() => reader["other"]).Message);
        Assert.False(reader.Read());
        Assert.Throws<InvalidOperationException>(() => reader.GetInt32(0));
    }

    [Fact]
    public void TypedGettersAllocateNothingForARow()
    {
        using var reader = Execute("SELECT value, value * 0.5, CAST(value AS DECIMAL(12, 2)) AS d, to_timestamp(value), value > 5 FROM generate_series(0, 8000)");
        long Row() => reader.Read() && !reader.IsDBNull(0)
            ? reader.GetInt64(0) + reader.GetInt32(0) + (long)reader.GetDouble(1) + (long)reader.GetDecimal(2) + reader.GetDateTime(3).Day + (reader.GetBoolean(4) ? 1 : 0)
            : -1;
        Row();
        var (before, last) = (GC.GetAllocatedBytesForCurrentThread(), 0L);
        for (var row = 0; row < 8000; row++)
        {
            last = Row();
        }

        Assert.InRange(GC.GetAllocatedBytesForCurrentThread() - before, 0, 8000);
        Assert.Equal(28_002, last);
    }

    [Fact]
    public void BytesAndCharactersComeInPieces()
    {
        using var reader = Execute("SELECT X'0102030405', 'héllo'");
        Assert.True(reader.Read());
        var (bytes, text) = (new byte[4], new char[2]);
        Assert.Equal((5, 2, 0), (reader.GetBytes(0, 0, null, 0, 0), reader.GetBytes(0, 3, bytes, 1, 3), reader.GetBytes(0, 9, bytes, 0, 1)));
        Assert.Equal([0, 4, 5, 0], bytes);
        Assert.Equal((2, "él"), (reader.GetChars(1, 1, text, 0, 2), new string(text)));
        Assert.Equal(5, reader.GetStream(0).Length);
    }

    [Fact]
    public void ADataTableLoadsRowsAndColumns()
    {
        const string Sql = "SELECT value AS id, nullif('n' || value, 'n2') AS name, CAST(value AS DECIMAL(9, 2)) AS price, NULL AS nothing FROM generate_series(1, 9000)";
        using var table = new DataTable();
        using var reader = Execute(Sql);
        var price = reader.GetColumnSchema()[2];
        Assert.Equal(("price", typeof(decimal), 9, 2, "Decimal128(9, 2)"), (price.ColumnName, price.DataType, price.NumericPrecision, price.NumericScale, price.DataTypeName));
        table.Load(reader);
        Assert.Equal(9000, table.Rows.Count);
        Assert.Equal([2L, DBNull.Value, 2m, DBNull.Value], table.Select("id = 2")[0].ItemArray);

        using var adapter = DataFusionFactory.Instance.CreateDataAdapter();
        using var set = new DataSet();
        adapter.SelectCommand = new DataFusionCommand(Sql, _connection);
        Assert.Equal(9000, adapter.Fill(set));
    }

    [Fact]
    public void AFailureHalfwayNeverLooksLikeTheEnd()
    {
        _connection.Context.SetOption("datafusion.execution.target_partitions", "1");
        using var reader = Execute("SELECT 1 / (900000 - value) FROM generate_series(1, 1000000)");
        var error = Assert.Throws<ExecutionException>(() => reader.Cast<IDataRecord>().Count());
        Assert.Same(error, Assert.Throws<ExecutionException>(() => reader.Read()));
    }

    [Fact]
    public async Task ClosingTheConnectionStopsAnEndlessSource()
    {
        var stopped = new TaskCompletionSource();
        _connection.Context.RegisterTable("endless", Endless());
        var reader = Execute("SELECT * FROM endless");
        Assert.True(await reader.ReadAsync(default));
        await _connection.CloseAsync();
        await stopped.Task.WaitAsync(TimeSpan.FromSeconds(10));
        Assert.True(reader.IsClosed);
        Assert.Throws<InvalidOperationException>(() => reader.GetInt32(0));

        IEnumerable<Tuple<int>> Endless()
        {
            try
            {
                while (true)
                {
                    yield return Tuple.Create(1);
                }
            }
            finally
            {
                stopped.SetResult();
            }
        }
    }

    [Fact]
    public void BehavioursAndWritesAreHonoured()
    {
        Execute("CREATE TABLE t (x INT)").Close();
        Execute("INSERT INTO t VALUES (0)", CommandBehavior.SchemaOnly).Close();
        using var empty = Execute("SELECT * FROM t");
        using var written = Execute("INSERT INTO t VALUES (1), (2)");
        using var described = Execute("SELECT * FROM t", CommandBehavior.SchemaOnly | CommandBehavior.CloseConnection);
        Assert.Equal((false, 1, -1), (empty.HasRows, empty.FieldCount, empty.RecordsAffected));
        Assert.Equal((false, 0, 2), (written.Read(), written.FieldCount, written.RecordsAffected));
        Assert.Equal((false, "x", false), (described.Read(), described.GetName(0), described.NextResult()));
        described.Close();
        Assert.Equal(ConnectionState.Closed, _connection.State);
    }

    private DataFusionDataReader Execute(string sql, CommandBehavior behavior = CommandBehavior.Default)
    {
        using var command = new DataFusionCommand(sql, _connection);
        return command.ExecuteReader(behavior);
    }
}
