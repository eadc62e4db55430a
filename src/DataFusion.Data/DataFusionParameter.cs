using System.Data;
using System.Data.Common;
using System.Diagnostics.CodeAnalysis;

namespace DataFusion.Data;

/// <summary>A value for <c>@name</c> or <c>$name</c>, or without a name for <c>$1</c>, <c>$2</c> and so on.</summary>
public sealed class DataFusionParameter : DbParameter
{
    private string _name = "";
    private string _sourceColumn = "";
    private DbType? _type;

    /// <summary>A parameter with no name or value yet.</summary>
    public DataFusionParameter()
    {
    }

    /// <summary>A parameter. Its name may start with <c>@</c> or <c>$</c>, or not.</summary>
    public DataFusionParameter(string? name, object? value) => (ParameterName, Value) = (name, value);

    /// <inheritdoc/>
    [AllowNull]
    public override string ParameterName
    {
        get => _name;
        set => _name = value ?? "";
    }

    /// <summary>The value, whose .NET type gives its SQL type. Null and <see cref="DBNull"/> are NULL.</summary>
    public override object? Value { get; set; }

    /// <summary>The value's type. Setting it changes nothing, but that <see cref="DbType.Date"/> sends a DateTime's date.</summary>
    public override DbType DbType
    {
        get => _type ?? Value switch
        {
            null or DBNull or string or char => DbType.String,
            bool => DbType.Boolean,
            sbyte => DbType.SByte,
            byte => DbType.Byte,
            short => DbType.Int16,
            ushort => DbType.UInt16,
            int => DbType.Int32,
            uint => DbType.UInt32,
            long => DbType.Int64,
            ulong => DbType.UInt64,
            float => DbType.Single,
            double => DbType.Double,
            decimal => DbType.Decimal,
            byte[] => DbType.Binary,
            Guid => DbType.Guid,
            DateOnly => DbType.Date,
            TimeOnly or TimeSpan => DbType.Time,
            DateTime => DbType.DateTime2,
            DateTimeOffset => DbType.DateTimeOffset,
            _ => DbType.Object,
        };
        set => _type = value;
    }

    /// <summary>Always <see cref="ParameterDirection.Input"/>.</summary>
    public override ParameterDirection Direction
    {
        get => ParameterDirection.Input;
        set
        {
            if (value != ParameterDirection.Input)
            {
                throw new NotSupportedException($"DataFusion has only input parameters, not {value} ones.");
            }
        }
    }

    /// <inheritdoc/>
    public override bool IsNullable { get; set; }

    /// <summary>Has no effect: a value is never cut.</summary>
    public override int Size { get; set; }

    /// <inheritdoc/>
    [AllowNull]
    public override string SourceColumn
    {
        get => _sourceColumn;
        set => _sourceColumn = value ?? "";
    }

    /// <inheritdoc/>
    public override bool SourceColumnNullMapping { get; set; }

    internal object? BoundValue => _type == DbType.Date && Value is DateTime time ? DateOnly.FromDateTime(time) : Value;

    /// <inheritdoc/>
    public override void ResetDbType() => _type = null;
}
