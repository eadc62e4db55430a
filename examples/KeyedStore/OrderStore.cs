namespace KeyedStore;

/// <summary>One row of the store.</summary>
public readonly record struct Order(long Id, DateOnly Placed, int Cents);

/// <summary>
/// Stands for a store that you already have, and knows nothing of SQL. It keeps orders by ascending id, and since ids
/// are given out as orders arrive, that is also by ascending date.
/// </summary>
public sealed class OrderStore
{
    private readonly Order[] _orders;
    private long _rowsRead;

    /// <summary>Fills the store with the ids 1, 11, 21 and so on, spread evenly over 2,000 days from 2020-01-01.</summary>
    public OrderStore(int count = 10_000_000)
    {
        var opened = new DateOnly(2020, 1, 1);
        _orders = new Order[count];
        for (var position = 0L; position < count; position++)
        {
            _orders[position] = new Order(1 + (10 * position), opened.AddDays((int)(position * 2000 / count)), (int)(position * 37 % 10_000));
        }
    }

    /// <summary>How many orders there are.</summary>
    public int Count => _orders.Length;

    /// <summary>How many orders <see cref="Read"/> has returned.</summary>
    public long RowsRead => Interlocked.Read(ref _rowsRead);

    /// <summary>The position of the first order whose id or date is at least <paramref name="value"/>, or else above it.</summary>
    public int Seek<T>(Func<Order, T> key, T value, bool above)
        where T : IComparable<T>
    {
        var (low, high) = (0, Count);
        while (low < high)
        {
            var middle = low + ((high - low) / 2);
            var order = key(_orders[middle]).CompareTo(value);
            (low, high) = order < 0 || (above && order == 0) ? (middle + 1, high) : (low, middle);
        }

        return low;
    }

    /// <summary>The orders from one position up to another, which is left out.</summary>
    public IEnumerable<Order> Read(int start, int end)
    {
        for (var position = start; position < end; position++)
        {
            Interlocked.Increment(ref _rowsRead);
            yield return _orders[position];
        }
    }
}
