using System.Globalization;
using System.Numerics;
using System.Text;
using System.Text.Json.Nodes;

using Apache.Arrow.Types;

namespace DataFusion.Testing;

/// <summary>Stored bytes as the .NET values that the engine puts in filters.</summary>
internal static class StoredValues
{
    /// <summary>The type of a column's values, under any extension type or dictionary.</summary>
    public static IArrowType ValueType(IArrowType type) => FSharp.ArrowTypes.storage(type) switch
    {
        DictionaryType dictionary => ValueType(dictionary.ValueType),
        var plain => plain,
    };

    public static bool IsText(IArrowType type) =>
        type.TypeId is ArrowTypeId.String or ArrowTypeId.LargeString or ArrowTypeId.StringView;

    public static (int Precision, int Scale)? Digits(IArrowType type) => type switch
    {
        Decimal32Type number => (number.Precision, number.Scale),
        Decimal64Type number => (number.Precision, number.Scale),
        Decimal128Type number => (number.Precision, number.Scale),
        Decimal256Type number => (number.Precision, number.Scale),
        _ => null,
    };

    /// <summary>The value, or null if the engine would offer no filter that holds it.</summary>
    public static object? Read(IArrowType type, ReadOnlySpan<byte> stored) => type switch
    {
        BooleanType => stored[0] != 0,
        FloatType => BitConverter.ToSingle(stored),
        DoubleType => BitConverter.ToDouble(stored),
        IntegerType integer => FromJson(type, Number(stored, integer.IsSigned)),
        DateType or TimeBasedType or TimestampType => FromJson(type, Number(stored, signed: true)),
        _ when Digits(type) is not null => FromJson(type, $"\"{Number(stored, signed: true)}\""),
        _ when IsText(type) => Encoding.UTF8.GetString(stored),
        BinaryType or LargeBinaryType or BinaryViewType or FixedSizeBinaryType => stored.ToArray(),
        _ => null,
    };

    private static string Number(ReadOnlySpan<byte> stored, bool signed) =>
        new BigInteger(stored, isUnsigned: !signed).ToString(CultureInfo.InvariantCulture);

    private static object? FromJson(IArrowType type, string json) => FSharp.Literals.read(type, JsonNode.Parse(json))?.Value;
}
