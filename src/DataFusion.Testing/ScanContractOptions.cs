namespace DataFusion.Testing;

/// <summary>How <see cref="ScanContract"/> checks a provider.</summary>
public sealed class ScanContractOptions
{
    /// <summary>Fixes the generated cases. By default each check takes a new seed, and a failure reports it.</summary>
    public int? Seed { get; init; }

    /// <summary>
    /// The number of random queries, 100 by default. A tenth as many are also run concurrently, stopped early and
    /// cancelled.
    /// </summary>
    public int Cases { get; init; } = 100;

    /// <summary>
    /// How many rows the table is known to have. It shows rows that no partition returns, and tells equal rows from
    /// overlapping partitions.
    /// </summary>
    public long? ExpectedRowCount { get; init; }

    /// <summary>The most rows that the table may have, 1,000,000 by default. The check holds them all in memory.</summary>
    public int MaxRows { get; init; } = 1_000_000;

    /// <summary>How long one read, disposal or query may take, 30 seconds by default.</summary>
    public TimeSpan Timeout { get; init; } = TimeSpan.FromSeconds(30);

    /// <summary>How long a read may go on after its token is cancelled, 5 seconds by default.</summary>
    public TimeSpan CancellationTimeout { get; init; } = TimeSpan.FromSeconds(5);

    internal void Validate()
    {
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(Cases);
        ArgumentOutOfRangeException.ThrowIfNegativeOrZero(MaxRows);
        ArgumentOutOfRangeException.ThrowIfNegative(ExpectedRowCount ?? 0, nameof(ExpectedRowCount));
        ValidateWait(Timeout, nameof(Timeout));
        ValidateWait(CancellationTimeout, nameof(CancellationTimeout));
    }

    private static void ValidateWait(TimeSpan wait, string name)
    {
        if (wait != System.Threading.Timeout.InfiniteTimeSpan)
        {
            ArgumentOutOfRangeException.ThrowIfLessThanOrEqual(wait, TimeSpan.Zero, name);
            ArgumentOutOfRangeException.ThrowIfGreaterThan(wait, TimeSpan.FromMilliseconds(int.MaxValue), name);
        }
    }
}
