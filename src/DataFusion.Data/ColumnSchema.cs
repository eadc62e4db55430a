using System.Data;
using System.Data.Common;
using System.Globalization;

using Apache.Arrow.Types;

namespace DataFusion.Data;

/// <summary>A result column as ADO.NET describes it.</summary>
internal sealed class ColumnSchema : DbColumn
{
    private static readonly (string Name, Type Type)[] Properties =
    [
        (nameof(ColumnName), typeof(string)),
        (nameof(ColumnOrdinal), typeof(int)),
        (nameof(ColumnSize), typeof(int)),
        (nameof(NumericPrecision), typeof(int)),
        (nameof(NumericScale), typeof(int)),
        (nameof(DataType), typeof(Type)),
        (nameof(DataTypeName), typeof(string)),
        (nameof(AllowDBNull), typeof(bool)),
        (nameof(IsKey), typeof(bool)),
        (nameof(IsUnique), typeof(bool)),
        (nameof(IsLong), typeof(bool)),
        (nameof(IsAutoIncrement), typeof(bool)),
    ];

    public ColumnSchema(ResultColumn column, int ordinal)
    {
        (ColumnName, ColumnOrdinal, ColumnSize) = (column.Field.Name, ordinal, -1);
        (DataType, DataTypeName) = (column.ValueType, column.TypeName);
        AllowDBNull = column.Field.IsNullable || column.Field.DataType is NullType;
        IsKey = IsUnique = IsLong = IsAutoIncrement = false;
        (NumericPrecision, NumericScale) = column.Field.DataType switch
        {
            Decimal32Type number => (number.Precision, number.Scale),
            Decimal64Type number => (number.Precision, number.Scale),
            Decimal128Type number => (number.Precision, number.Scale),
            Decimal256Type number => (number.Precision, number.Scale),
            _ => default((int?, int?)),
        };
    }

    public static DataTable ToTable(IEnumerable<DbColumn> columns)
    {
        var table = new DataTable("SchemaTable") { Locale = CultureInfo.InvariantCulture };
        table.Columns.AddRange([.. Properties.Select(property => new DataColumn(property.Name, property.Type))]);
        foreach (var column in columns)
        {
            table.Rows.Add([.. Properties.Select(property => column[property.Name] ?? DBNull.Value)]);
        }

        return table;
    }
}
