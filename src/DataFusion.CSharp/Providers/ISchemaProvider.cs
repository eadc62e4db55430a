namespace DataFusion;

/// <summary>A schema whose tables are found when a query names them.</summary>
public interface ISchemaProvider
{
    /// <summary>Lists the tables, for SHOW TABLES and for names in another case.</summary>
    Task<IReadOnlyList<string>> GetTableNamesAsync(CancellationToken cancellationToken);

    /// <summary>Finds a table by its exact name, or returns null. It is called each time a query is planned.</summary>
    Task<ITableProvider?> GetTableAsync(string name, CancellationToken cancellationToken);
}
