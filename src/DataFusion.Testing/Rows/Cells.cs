using System.Text;

using Apache.Arrow;
using Apache.Arrow.Types;

namespace DataFusion.Testing;

/// <summary>A cell as a hash, as text and as a filter's value.</summary>
internal static class Cells
{
    private const int LongestText = 60;

    /// <summary>Whether reading a cell threw this because an offset or a key points outside its buffer.</summary>
    public static bool IsOutOfBounds(Exception error) =>
        error is ArgumentOutOfRangeException or IndexOutOfRangeException or OverflowException;

    public static ulong Mix(ulong hash, ulong value)
    {
        var mixed = ((hash ^ value) + 1) * 0x9E3779B97F4A7C15;
        return mixed ^ (mixed >> 29);
    }

    public static ulong[] Hashes(ArrayData data)
    {
        var hashes = new ulong[data.Length];
        if (data is { NullCount: 0, DataType: FixedWidthType { BitWidth: >= 8 } plain and not DictionaryType })
        {
            // The commonest kind of column needs no walk.
            var width = plain.BitWidth / 8;
            var stored = data.Buffers[1].Span[(data.Offset * width)..];
            for (var index = 0; index < hashes.Length; index++)
            {
                hashes[index] = Mix(0, stored.Slice(index * width, width));
            }

            return hashes;
        }

        var hasher = new Hasher();
        for (var index = 0; index < hashes.Length; index++)
        {
            hasher.Hash = 0;
            hasher.Walk(data, index);
            hashes[index] = hasher.Hash;
        }

        return hashes;
    }

    public static string Text(ArrayData data, int index)
    {
        var printer = new Printer();
        printer.Walk(data, index);
        var text = printer.Text.ToString();
        return text.Length > LongestText ? $"{text[..LongestText]}..." : text;
    }

    /// <summary>The value in a column that is not nested, or null if it is null or no filter can hold it.</summary>
    public static object? Value(ArrayData data, int index)
    {
        var reader = new ValueReader();
        reader.Walk(data, index);
        return reader.Value;
    }

    private static ulong Mix(ulong hash, ReadOnlySpan<byte> stored)
    {
        hash = Mix(hash, (ulong)stored.Length);
        for (; stored.Length >= sizeof(ulong); stored = stored[sizeof(ulong)..])
        {
            hash = Mix(hash, BitConverter.ToUInt64(stored));
        }

        foreach (var rest in stored)
        {
            hash = Mix(hash, rest);
        }

        return hash;
    }

    private sealed class Hasher : CellWalker
    {
        public ulong Hash { get; set; }

        protected override void Null() => Hash = Mix(Hash, ulong.MaxValue - 1);

        protected override void Enter(IArrowType type, int shape) => Hash = Mix(Hash, (ulong)shape);

        protected override void Leaf(IArrowType type, ReadOnlySpan<byte> stored) => Hash = Mix(Hash, stored);
    }

    private sealed class Printer : CellWalker
    {
        private bool _first = true;

        public StringBuilder Text { get; } = new();

        protected override void Null() => Append("NULL");

        protected override void Leaf(IArrowType type, ReadOnlySpan<byte> stored) =>
            Append(FSharp.Filter.NewLiteral(StoredValues.Read(type, stored) ?? stored.ToArray()).ToString());

        protected override void Enter(IArrowType type, int shape)
        {
            Append("[");
            _first = true;
        }

        protected override void Leave()
        {
            Text.Append(']');
            _first = false;
        }

        private void Append(string item)
        {
            Text.Append(_first ? "" : ", ").Append(item);
            _first = false;
        }
    }

    private sealed class ValueReader : CellWalker
    {
        public object? Value { get; private set; }

        protected override void Null() => Value = null;

        protected override void Leaf(IArrowType type, ReadOnlySpan<byte> stored) => Value = StoredValues.Read(type, stored);
    }
}
