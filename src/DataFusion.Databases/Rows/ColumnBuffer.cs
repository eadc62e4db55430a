using System.Data.Common;
using System.Runtime.InteropServices;

using Apache.Arrow;

using DataFusion.FSharp;

namespace DataFusion.Databases;

/// <summary>The values of one column, on their way into a batch. Adding one returns its length, if it has one.</summary>
internal abstract class ColumnBuffer
{
    public abstract int Add(DbDataReader reader, int ordinal);

    public abstract int Add(object value);

    /// <summary>The values so far, which leaves the buffer empty.</summary>
    public abstract IArrowArray Take();
}

/// <summary>A buffer of <typeparamref name="T"/>, whose default is null.</summary>
internal sealed class ColumnBuffer<T>(Field field, Func<DbDataReader, int, T> read, Func<object, T> convert) : ColumnBuffer
{
    private readonly List<T> _values = [];

    public override int Add(DbDataReader reader, int ordinal) => Keep(reader.IsDBNull(ordinal) ? default! : read(reader, ordinal));

    public override int Add(object value) => Keep(value is DBNull ? default! : convert(value));

    public override IArrowArray Take()
    {
        var array = Codec.Encode<T>(field, CollectionsMarshal.AsSpan(_values));
        _values.Clear();
        return array;
    }

    private int Keep(T value)
    {
        _values.Add(value);
        return typeof(T).IsValueType ? 0 : (value as string)?.Length ?? (value as System.Array)?.Length ?? 0;
    }
}
