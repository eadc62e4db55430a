using System.Data;
using System.Data.Common;

namespace DataFusion.Databases;

/// <summary>Where connections come from, and the SQL that they speak.</summary>
internal sealed class Database
{
    private readonly DbDataSource? _dataSource;
    private readonly Func<DbConnection>? _connect;

    public Database(DbDataSource dataSource, SqlDialect dialect)
    {
        ArgumentNullException.ThrowIfNull(dataSource);
        ArgumentNullException.ThrowIfNull(dialect);
        (_dataSource, Dialect) = (dataSource, dialect);
    }

    public Database(Func<DbConnection> connect, SqlDialect dialect)
    {
        ArgumentNullException.ThrowIfNull(connect);
        ArgumentNullException.ThrowIfNull(dialect);
        (_connect, Dialect) = (connect, dialect);
    }

    public SqlDialect Dialect { get; }

    /// <summary>Opens a link whose calls block, so that their tasks have ended when they return.</summary>
    public Link Open()
    {
        var connection = _dataSource?.OpenConnection() ?? Connect();
        try
        {
            if (connection.State == ConnectionState.Closed)
            {
                connection.Open();
            }

            return new Link(connection, Dialect, blocks: true, CancellationToken.None);
        }
        catch
        {
            connection.Dispose();
            throw;
        }
    }

    public async Task<Link> OpenAsync(CancellationToken cancellationToken)
    {
        cancellationToken.ThrowIfCancellationRequested();
        var connection = _dataSource is null ? Connect() : await _dataSource.OpenConnectionAsync(cancellationToken).ConfigureAwait(false);
        try
        {
            if (connection.State == ConnectionState.Closed)
            {
                await connection.OpenAsync(cancellationToken).ConfigureAwait(false);
            }

            return new Link(connection, Dialect, blocks: false, cancellationToken);
        }
        catch
        {
            await connection.DisposeAsync().ConfigureAwait(false);
            throw;
        }
    }

    private DbConnection Connect() =>
        _connect?.Invoke() ?? throw new InvalidOperationException("The connection factory returned null.");
}
