namespace DataFusion.Databases;

/// <summary>The parameters of a statement that is being written.</summary>
internal sealed class Parameters(SqlDialect dialect)
{
    private readonly List<object?> _values = [];

    public IReadOnlyList<object?> Values => _values;

    /// <summary>Adds a value, and returns the SQL that stands for it.</summary>
    public string Add(object? value)
    {
        _values.Add(value);
        return dialect.ParameterName(_values.Count - 1);
    }
}
