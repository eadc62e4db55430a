using System.Collections.Concurrent;
using System.Data;
using System.Data.Common;

using Apache.Arrow;

using Dapper;

using DataFusion.Data;
using DataFusion.Databases;

using Microsoft.Data.Sqlite;

using Npgsql;

namespace DataFusion.Tests.Ado;

/// <summary>An empty database and a context. Disposing it fails the test if a connection was not returned.</summary>
public sealed class TestDatabase : IDisposable
{
    private readonly ConcurrentBag<DbConnection> _connections = [];
    private readonly string? _folder;

    private TestDatabase(DbDataSource source, SqlDialect dialect, string? folder)
    {
        (Source, Dialect, _folder) = (source, dialect, folder);
        Engine = new DataFusionConnection(Context);
    }

    public DbDataSource Source { get; }

    public SqlDialect Dialect { get; }

    public SessionContext Context { get; } = new();

    public DataFusionConnection Engine { get; }

    public static TestDatabase Sqlite()
    {
        var folder = Directory.CreateTempSubdirectory("datafusion-sqlite").FullName;
        var source = SqliteFactory.Instance.CreateDataSource($"Data Source={Path.Combine(folder, "test.db")};Pooling=False");
        return new(source, SqlDialect.Sqlite, folder);
    }

    public static TestDatabase PostgreSql(PostgreSqlServer server, string options = "") =>
        new(NpgsqlDataSource.Create($"{server.NewSchema()};{options}"), SqlDialect.PostgreSql, null);

    public DbConnection Connect()
    {
        var connection = Source.CreateConnection();
        _connections.Add(connection);
        return connection;
    }

    public void Run(string sql)
    {
        using var connection = Source.OpenConnection();
        connection.Execute(sql);
    }

    public List<T> Ask<T>(string sql)
    {
        using var connection = Source.OpenConnection();
        return [.. connection.Query<T>(sql)];
    }

    public Watched Register(string table) => Register(table, new DbTableProvider(Connect, Dialect, table));

    public Watched Register(string name, ITableProvider provider)
    {
        var watched = new Watched(provider);
        Context.RegisterTable(name, watched);
        return watched;
    }

    /// <summary>Compares a filter over a table with the same one over a copy in the engine, and returns the rows scanned.</summary>
    public long AssertAgrees(Watched table, string name, string filter)
    {
        if (!Context.TableExists($"{name}_copy"))
        {
            Context.Execute($"CREATE TABLE {name}_copy AS SELECT * FROM {name}");
        }

        var before = table.Rows;
        Assert.Equal($"{filter}: {Ids($"{name}_copy")}", $"{filter}: {Ids(name)}");
        return table.Rows - before;

        string Ids(string from) => string.Join(' ', Engine.Query<long>($"SELECT id FROM {from} WHERE {filter}").Order());
    }

    public void Dispose()
    {
        var returned = SpinWait.SpinUntil(() => _connections.All(connection => connection.State == ConnectionState.Closed), TimeSpan.FromSeconds(10));
        Engine.Dispose();
        Context.Dispose();
        Source.Dispose();
        if (_folder is not null)
        {
            Directory.Delete(_folder, recursive: true);
        }

        Assert.True(returned, "A connection was left open.");
    }
}

/// <summary>A provider that counts the rows which another gives to the engine.</summary>
public sealed class Watched(ITableProvider inner) : ITableProvider
{
    private long _rows;

    public long Rows => Interlocked.Read(ref _rows);

    public Schema Schema => inner.Schema;

    public bool SupportsProjection => inner.SupportsProjection;

    public Pushdown SupportsFilter(Filter filter) => inner.SupportsFilter(filter);

    public RowCount? GetRowCount() => inner.GetRowCount();

    public Task InsertAsync(InsertRequest request, CancellationToken cancellationToken) => inner.InsertAsync(request, cancellationToken);

    public async IAsyncEnumerable<RecordBatch> ScanAsync(
        ScanRequest request, [System.Runtime.CompilerServices.EnumeratorCancellation] CancellationToken cancellationToken)
    {
        await foreach (var batch in inner.ScanAsync(request, cancellationToken))
        {
            Interlocked.Add(ref _rows, batch.Length);
            yield return batch;
        }
    }
}
