using System.Data.Common;
using System.Globalization;

namespace DataFusion.Databases;

/// <summary>Values from a reader, which may not be of their column's type.</summary>
internal static class Cell
{
    /// <summary>
    /// Reads a value that is not null. A typed getter alone will not do: SQLite's gives 0 for the text 'n/a' and 1 for
    /// 1.5. Its field type is that of the current value.
    /// </summary>
    public static T Read<T>(DbDataReader reader, int ordinal) =>
        reader.GetFieldType(ordinal) == typeof(T) ? reader.GetFieldValue<T>(ordinal) : Convert<T>(reader.GetValue(ordinal));

    /// <summary>The value itself, or the same number in another type.</summary>
    public static T Convert<T>(object value)
    {
        if (value is T same)
        {
            return same;
        }

        // A DataTable keeps an enum as its number.
        if (typeof(T).IsEnum && value.GetType() == Enum.GetUnderlyingType(typeof(T)))
        {
            return (T)value;
        }

        if (IsNumber(value.GetType()) && (IsNumber(typeof(T)) || typeof(T) == typeof(bool)))
        {
            var converted = System.Convert.ChangeType(value, typeof(T), CultureInfo.InvariantCulture);
            if (value.Equals(System.Convert.ChangeType(converted, value.GetType(), CultureInfo.InvariantCulture)))
            {
                return (T)converted;
            }
        }

        throw new InvalidCastException($"It holds a {value.GetType().Name} that is no {typeof(T).Name}.");
    }

    private static bool IsNumber(Type type) => !type.IsEnum && Type.GetTypeCode(type) is >= TypeCode.SByte and <= TypeCode.Decimal;
}
