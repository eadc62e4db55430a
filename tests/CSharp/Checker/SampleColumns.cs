using Apache.Arrow;
using Apache.Arrow.Types;

namespace DataFusion.Tests.Checker;

/// <summary>A column, and the .NET values that filters compare it with. In a nested column those only mark the nulls.</summary>
internal sealed record SampleColumn(string Name, IArrowArray Array, object?[] Values);

/// <summary>Columns of every kind of type, each of <see cref="Rows"/> rows.</summary>
internal static class SampleColumns
{
    public const int Rows = 24;

    private static readonly string[] Words =
        ["apple", "Apple", "", "it's", "50%", "a_b", "back\\slash", "naïve", "😀 and more than twelve bytes", "\uFFFD", "two\nlines"];

    private static readonly double[] Reals =
    [
        1.5, -2.25, 0.0, -0.0, double.NaN, -double.NaN, double.PositiveInfinity, double.NegativeInfinity, 1e30, 0.1,
    ];

    private static readonly DateTime Epoch = new(1970, 1, 1);

    /// <summary>Unique and ascending.</summary>
    public static SampleColumn Id => Fixed("id", Int64Type.Default, row => (long)row, stored => stored, nulls: false);

    public static SampleColumn Score => Fixed("score", Int64Type.Default, row => row * 7L % 10, stored => stored);

    public static SampleColumn Word => Text("word");

    public static SampleColumn Flag =>
        Built("boolean", new BooleanArray.Builder(), row => row % 3 == 0, (to, flag) => to.Append(flag), to => to.AppendNull(), to => to.Build());

    public static SampleColumn[] Comparable =>
    [
        Fixed("int8", Int8Type.Default, row => (sbyte)(row * 37), stored => stored),
        Fixed("int32", Int32Type.Default, row => row - 9, stored => stored),
        Fixed("int64", Int64Type.Default, row => row % 2 == 0 ? long.MinValue + row : long.MaxValue - row, stored => stored),
        Fixed("uint16", UInt16Type.Default, row => (ushort)(row * 2800), stored => stored),
        Fixed("uint64", UInt64Type.Default, row => row < 9 ? (ulong)row : ulong.MaxValue - (ulong)row, stored => stored),
        Fixed("float", FloatType.Default, row => (float)Reals[row % Reals.Length], stored => stored),
        Fixed("double", DoubleType.Default, row => Reals[row % Reals.Length], stored => stored),
        Fixed("decimal64", new Decimal64Type(9, 3), row => row * 125L, stored => stored / 1000m),
        Fixed("decimal128", new Decimal128Type(4, 2), row => (Int128)(9999 - (row * 800)), stored => (long)stored / 100m),
        Fixed("date32", Date32Type.Default, row => (row - 5) * 400, stored => DateOnly.FromDateTime(Epoch.AddDays(stored))),
        Fixed("date64", Date64Type.Default, row => row * 86_400_000L, stored => DateOnly.FromDateTime(Epoch.AddMilliseconds(stored))),
        Fixed("timestamp", new TimestampType(TimeUnit.Second, (string?)null), row => (row - 8) * 7_000_000_001L, stored => Epoch.AddSeconds(stored)),
        Fixed("instant", new TimestampType(TimeUnit.Nanosecond, "+05:30"), row => row * 300L, stored => DateTimeOffset.UnixEpoch.AddTicks(stored / 100)),
        Fixed("time32", new Time32Type(TimeUnit.Second), row => row * 3001, stored => new TimeOnly(stored * TimeSpan.TicksPerSecond)),
        Fixed("time64", new Time64Type(TimeUnit.Microsecond), row => row * 1_000_003L, stored => new TimeOnly(stored * 10)),
        Fixed("duration", DurationType.Millisecond, row => (row - 4) * 1500L, stored => TimeSpan.FromMilliseconds(stored)),
        Fixed("fixedBinary", new FixedSizeBinaryType(2), row => (short)(row * 999), BitConverter.GetBytes),
        Text("string"),
        Built("largeString", new LargeStringArray.Builder(), WordAt, (to, word) => to.Append(word), to => to.AppendNull(), to => to.Build()),
        Built("stringView", new StringViewArray.Builder(), WordAt, (to, word) => to.Append(word), to => to.AppendNull(), to => to.Build()),
        Built("binary", new BinaryArray.Builder(), row => new byte[row % 4], (to, bytes) => to.Append(bytes.AsSpan()), to => to.AppendNull(), to => to.Build()),
        Flag,
        Built("binaryView", new BinaryViewArray.Builder(), row => new byte[row], (to, bytes) => to.Append(bytes.AsSpan()), to => to.AppendNull(), to => to.Build()),
        Fixed("decimal32", new Decimal32Type(5, 0), row => row - 7, stored => (decimal)stored),
        Fixed("firstYear", new TimestampType(TimeUnit.Microsecond, "UTC"), row => row - 62_135_596_800_000_000, stored => DateTimeOffset.UnixEpoch.AddTicks(stored * 10)),
        Dictionary("dictionary", Word),
        Dictionary("numberDictionary", Score),
        Dictionary("flagDictionary", Flag),
    ];

    public static SampleColumn[] Nested
    {
        get
        {
            var (numbers, words) = (Score.Array, Word.Array);
            var offsets = Buffer(Enumerable.Range(0, Rows + 1).Select(row => row / 2 * 2));
            var pair = new StructType([new("n", numbers.Data.DataType, true), new("w", words.Data.DataType, true)]);
            var map = new MapType(Int64Type.Default, StringType.Default);
            var entries = new ArrayData(map.Fields[0].DataType, Rows, 0, 0, [ArrowBuffer.Empty], [Id.Array.Data, words.Data]);
            var union = new UnionType(pair.Fields, [3, 5], UnionMode.Sparse);
            var members = Buffer(Enumerable.Range(0, Rows).Select(row => (byte)(row % 2 == 0 ? 3 : 5)));
            return
            [
                Parent("list", new ListType(words.Data.DataType), [offsets], words.Data),
                Parent("fixedList", new FixedSizeListType(numbers.Data.DataType, 1), [], numbers.Data),
                Parent("struct", pair, [], numbers.Data, words.Data),
                Parent("map", map, [offsets], entries),
                Parent("largeList", new LargeListType(numbers.Data.DataType), [Buffer(Enumerable.Range(0, Rows + 1).Select(row => (long)row))], numbers.Data),
                Parent("listView", new ListViewType(words.Data.DataType), [offsets, Buffer(Enumerable.Repeat(2, Rows))], words.Data),
                Fixed("half", HalfFloatType.Default, row => (Half)row, stored => stored),
                Fixed("interval", IntervalType.YearMonth, row => row, stored => stored),
                new("union", ArrowArrayFactory.BuildArray(new ArrayData(union, Rows, 0, 0, [members], [numbers.Data, words.Data])), Score.Values),
                new("runs", new RunEndEncodedArray(new Int32Array.Builder().AppendRange([5, 6, 9, 20, Rows]).Build(), ArrowArrayFactory.Slice(words, 0, 5)), Values(row => row is >= 9 and < 20 ? null : "", nulls: false)),
                new("null", new NullArray(Rows), new object?[Rows]),
            ];
        }
    }

    private static bool IsNull(int row) => row % 7 == 3;

    private static string WordAt(int row) => Words[row % Words.Length];

    private static object?[] Values<T>(Func<int, T> value, bool nulls = true) =>
        [.. Enumerable.Range(0, Rows).Select(row => nulls && IsNull(row) ? null : (object?)value(row))];

    private static ArrowBuffer Buffer<T>(IEnumerable<T> items)
        where T : struct => new ArrowBuffer.Builder<T>().AppendRange(items).Build();

    private static ArrowBuffer Validity() =>
        new ArrowBuffer.BitmapBuilder().AppendRange(Enumerable.Range(0, Rows).Select(row => !IsNull(row))).Build();

    private static SampleColumn Fixed<TStored, TValue>(
        string name, IArrowType type, Func<int, TStored> stored, Func<TStored, TValue> value, bool nulls = true)
        where TStored : struct
    {
        var values = Values(row => value(stored(row)), nulls);
        ArrowBuffer[] buffers = [nulls ? Validity() : ArrowBuffer.Empty, Buffer(Enumerable.Range(0, Rows).Select(stored))];
        return new(name, ArrowArrayFactory.BuildArray(new ArrayData(type, Rows, values.Count(item => item is null), 0, buffers)), values);
    }

    private static SampleColumn Text(string name) =>
        Built(name, new StringArray.Builder(), WordAt, (to, word) => to.Append(word), to => to.AppendNull(), to => to.Build());

    private static SampleColumn Built<TBuilder, T>(
        string name, TBuilder builder, Func<int, T> value, Action<TBuilder, T> append, Action<TBuilder> appendNull, Func<TBuilder, IArrowArray> build)
    {
        var values = Values(value);
        foreach (var item in values)
        {
            if (item is T present)
            {
                append(builder, present);
            }
            else
            {
                appendNull(builder);
            }
        }

        return new(name, build(builder), values);
    }

    /// <summary>Some keys are null, and some point at a null.</summary>
    private static SampleColumn Dictionary(string name, SampleColumn values)
    {
        var keys = Fixed(name, Int8Type.Default, row => (sbyte)(row % Words.Length), key => values.Values[key]);
        var type = new DictionaryType(Int8Type.Default, values.Array.Data.DataType, false);
        var indices = Fixed(name, Int8Type.Default, row => (sbyte)(row % Words.Length), key => key).Array;
        return keys with { Array = new DictionaryArray(type, indices, values.Array) };
    }

    private static SampleColumn Parent(string name, IArrowType type, ArrowBuffer[] buffers, params ArrayData[] children)
    {
        var values = Values(row => row);
        ArrowBuffer[] all = [Validity(), .. buffers];
        return new(name, ArrowArrayFactory.BuildArray(new ArrayData(type, Rows, values.Count(item => item is null), 0, all, children)), values);
    }
}
