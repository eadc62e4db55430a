using System.Data.Common;

namespace DataFusion.Databases;

/// <summary>
/// All the tables and views of a database, or of one of its schemas. Nothing is cached: a query sees the tables and
/// columns that there are when it is planned.
/// </summary>
public sealed class DbSchemaProvider : ISchemaProvider
{
    private readonly Database _database;
    private readonly string? _schema;

    /// <summary>The tables behind a data source.</summary>
    /// <param name="dataSource">The database, which stays the caller's to dispose.</param>
    /// <param name="dialect">The SQL that it speaks.</param>
    /// <param name="schema">The database schema, or null for the default one.</param>
    public DbSchemaProvider(DbDataSource dataSource, SqlDialect dialect, string? schema = null) =>
        (_database, _schema) = (new Database(dataSource, dialect), schema);

    /// <summary>The tables behind a connection factory.</summary>
    /// <param name="connect">Makes a new connection, open or not, each time. The provider disposes it.</param>
    /// <param name="dialect">The SQL that the database speaks.</param>
    /// <param name="schema">The database schema, or null for the default one.</param>
    public DbSchemaProvider(Func<DbConnection> connect, SqlDialect dialect, string? schema = null) =>
        (_database, _schema) = (new Database(connect, dialect), schema);

    /// <inheritdoc/>
    public async Task<IReadOnlyList<string>> GetTableNamesAsync(CancellationToken cancellationToken)
    {
        var parameters = new Parameters(_database.Dialect);
        var sql = _database.Dialect.ListTables(_schema is null ? null : parameters.Add(_schema));
        var link = await _database.OpenAsync(cancellationToken).ConfigureAwait(false);
        await using var returning = link.ConfigureAwait(false);
        var names = await link.QueryAsync(sql, parameters.Values, row => row.GetString(0)).ConfigureAwait(false);
        names.Sort(StringComparer.Ordinal);
        return names;
    }

    /// <inheritdoc/>
    public async Task<ITableProvider?> GetTableAsync(string name, CancellationToken cancellationToken)
    {
        ArgumentNullException.ThrowIfNull(name);
        var names = await GetTableNamesAsync(cancellationToken).ConfigureAwait(false);
        return names.Contains(name)
            ? await DbTableProvider.CreateAsync(_database, Source.OfTable(_database.Dialect, name, _schema), cancellationToken).ConfigureAwait(false)
            : null;
    }
}
