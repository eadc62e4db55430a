using System.Runtime.InteropServices;

using Apache.Arrow;
using Apache.Arrow.Types;

namespace DataFusion.Testing;

/// <summary>
/// Visits the value in one cell of any Arrow type. Offsets, views, dictionaries and runs are resolved, so equal values
/// look the same in every layout.
/// </summary>
internal abstract class CellWalker
{
    private const int ViewSize = 16;
    private const int LongestInlineView = 12;

    public void Walk(ArrayData data, int index)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((uint)index, (uint)data.Length, nameof(index));
        var slot = data.Offset + index;
        switch (FSharp.ArrowTypes.storage(data.DataType))
        {
            case NullType:
                Null();
                break;
            case { TypeId: ArrowTypeId.RunEndEncoded }:
                Walk(data.Children[1], RunOf(data.Children[0], slot));
                break;
            case UnionType union:
                var member = System.Array.IndexOf(union.TypeIds, (int)At<sbyte>(data, 0, slot));
                Enter(union, member);
                Walk(data.Children[member], union.Mode == UnionMode.Dense ? At<int>(data, 1, slot) : slot);
                Leave();
                break;
            case var _ when data.NullCount != 0 && !data.Buffers[0].IsEmpty && !BitUtility.GetBit(data.Buffers[0].Span, slot):
                Null();
                break;
            case DictionaryType dictionary:
                Walk(data.Dictionary, Position(data, dictionary.IndexType, slot));
                break;
            case StructType type:
                Enter(type, type.Fields.Count);
                for (var field = 0; field < type.Fields.Count; field++)
                {
                    Walk(data.Children[field], slot);
                }

                Leave();
                break;
            case NestedType list:
                var (start, length) = Extent(data, list, slot);
                Enter(list, length);
                for (var item = 0; item < length; item++)
                {
                    Walk(data.Children[0], start + item);
                }

                Leave();
                break;
            case BooleanType type:
                Leaf(type, BitUtility.GetBit(data.Buffers[1].Span, slot) ? [1] : [0]);
                break;
            case var type:
                Leaf(type, Bytes(data, type, slot));
                break;
        }
    }

    protected abstract void Null();

    protected abstract void Leaf(IArrowType type, ReadOnlySpan<byte> stored);

    /// <summary>Starts a nested value. <paramref name="shape"/> is its length, or which member of a union it is.</summary>
    protected virtual void Enter(IArrowType type, int shape)
    {
    }

    protected virtual void Leave()
    {
    }

    private static T At<T>(ArrayData data, int buffer, int slot)
        where T : struct => MemoryMarshal.Cast<byte, T>(data.Buffers[buffer].Span)[slot];

    /// <summary>A dictionary key or the end of a run. Neither can be negative.</summary>
    private static int Position(ArrayData data, IArrowType type, int slot) => ((FixedWidthType)type).BitWidth switch
    {
        8 => At<byte>(data, 1, slot),
        16 => At<ushort>(data, 1, slot),
        32 => At<int>(data, 1, slot),
        _ => checked((int)At<long>(data, 1, slot)),
    };

    private static int RunOf(ArrayData ends, int slot)
    {
        var (low, high) = (0, ends.Length);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            (low, high) = Position(ends, ends.DataType, ends.Offset + middle) > slot ? (low, middle) : (middle + 1, high);
        }

        return low;
    }

    private static (int Start, int Length) Extent(ArrayData data, IArrowType type, int slot)
    {
        if (type is FixedSizeListType list)
        {
            return (slot * list.ListSize, list.ListSize);
        }

        var large = type.TypeId
            is ArrowTypeId.LargeList or ArrowTypeId.LargeListView or ArrowTypeId.LargeString or ArrowTypeId.LargeBinary;
        var start = Read(1, slot);
        return (start, type.TypeId is ArrowTypeId.ListView or ArrowTypeId.LargeListView ? Read(2, slot) : Read(1, slot + 1) - start);

        int Read(int buffer, int at) => large ? checked((int)At<long>(data, buffer, at)) : At<int>(data, buffer, at);
    }

    private static ReadOnlySpan<byte> Bytes(ArrayData data, IArrowType type, int slot)
    {
        if (type is FixedWidthType fixedWidth)
        {
            return data.Buffers[1].Span.Slice(slot * (fixedWidth.BitWidth / 8), fixedWidth.BitWidth / 8);
        }

        if (type.TypeId is ArrowTypeId.StringView or ArrowTypeId.BinaryView)
        {
            // A view is a length, then either the bytes or a prefix, a buffer and an offset.
            var view = data.Buffers[1].Span.Slice(slot * ViewSize, ViewSize);
            var parts = MemoryMarshal.Cast<byte, int>(view);
            return parts[0] <= LongestInlineView
                ? view.Slice(sizeof(int), parts[0])
                : data.Buffers[2 + parts[2]].Span.Slice(parts[3], parts[0]);
        }

        var (start, length) = Extent(data, type, slot);
        return data.Buffers[2].Span.Slice(start, length);
    }
}
