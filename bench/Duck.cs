using DuckDB.NET.Data;
using DuckDB.NET.Data.DataChunk.Writer;

namespace DataFusion.Bench;

/// <summary>An in-memory DuckDB, used in the fastest ways that DuckDB.NET has.</summary>
internal sealed class Duck : IDisposable
{
    public Duck() => Connection.Open();

    public DuckDBConnection Connection { get; } = new("DataSource=:memory:");

    /// <summary>A table function with only the columns that a query needs, a mapper written for them, and the row count.</summary>
    public void Expose<T>(string name, List<T> items, ColumnInfo[] columns, Action<object?, IDuckDBDataWriter[], ulong> write) =>
        Connection.RegisterTableFunction(name, () => new TableFunction(columns, items, new CardinalityHint((ulong)items.Count, true)), write);

    public void Load(IEnumerable<Trade> trades)
    {
        Execute("""
            CREATE TABLE trades (id BIGINT, symbol VARCHAR, venue VARCHAR, price DOUBLE, quantity INTEGER,
                "at" TIMESTAMP, fee DECIMAL(18, 2), note VARCHAR)
            """);
        using var appender = Connection.CreateAppender("trades");
        foreach (var trade in trades)
        {
            appender.AppendRow(trade, static (row, item) => row
                .AppendValue(item.Id).AppendValue(item.Symbol).AppendValue(item.Venue).AppendValue(item.Price)
                .AppendValue(item.Quantity).AppendValue(item.At).AppendValue(item.Fee).AppendValue(item.Note));
        }
    }

    public void Execute(string sql)
    {
        using var command = Connection.CreateCommand();
        command.CommandText = sql;
        command.ExecuteNonQuery();
    }

    public IEnumerable<T> Read<T>(string sql, Func<DuckDBDataReader, T> read, bool streaming = false)
    {
        using var command = Connection.CreateCommand();
        command.CommandText = sql;
        command.UseStreamingMode = streaming;
        using var reader = command.ExecuteReader();
        while (reader.Read())
        {
            yield return read(reader);
        }
    }

    public void Dispose() => Connection.Dispose();
}
