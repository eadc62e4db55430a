namespace DataFusion.Testing;

/// <summary>Two queries at once: first read in turns, which fails the same way each time, and then in parallel.</summary>
internal sealed record ConcurrentCase(Query Query, Query Other) : Case(Query)
{
    private const int MostParallelScans = 8;

    public override string Describe() => $"{Query}, at the same time as {Other}";

    public override IEnumerable<Case> Smaller(Shrinker shrinker) =>
        base.Smaller(shrinker).Concat(shrinker.Smaller(Other).Select(other => this with { Other = other }));

    public override async Task RunAsync(Judge judge)
    {
        var subject = judge.Subject;
        var (one, other) = (subject.PlanFor(Query), subject.PlanFor(Other));
        await judge.CheckScanAsync(one);
        await judge.CheckScanAsync(other);

        // Each is right alone, so whatever fails now is due to the other.
        (one, other) = (one with { Blame = ScanRule.IndependentScans }, other with { Blame = ScanRule.IndependentScans });
        for (var shift = 0; shift < Math.Min(2, subject.Partitions); shift++)
        {
            await CheckAsync((first, second) => InTurnsAsync(shift, first, second));
        }

        await CheckAsync(InParallelAsync);

        async Task CheckAsync(Func<RowSet, RowSet, Task> read)
        {
            using RowSet first = new(subject.Partitions), second = new(subject.Partitions);
            await read(first, second);
            first.CheckIntact("A concurrent scan");
            second.CheckIntact("A concurrent scan");
            await judge.CheckRowsAsync(one, first);
            await judge.CheckRowsAsync(other, second);
        }

        async Task InTurnsAsync(int shift, RowSet first, RowSet second)
        {
            var count = subject.Partitions;
            for (var partition = 0; partition < count; partition++)
            {
                await using Reader left = new(subject, one, partition, count, first),
                    right = new(subject, other, (partition + shift) % count, count, second);
                while (await left.ReadAsync(1) + await right.ReadAsync(1) == 2)
                {
                }

                // The one that has ended is disposed while the other still reads.
                foreach (var reader in left.HasEnded ? new[] { left, right } : [right, left])
                {
                    await reader.ReadAsync(int.MaxValue);
                    await reader.CloseAsync();
                }
            }
        }

        Task InParallelAsync(RowSet first, RowSet second) => Parallel.ForAsync(
            0,
            2 * subject.Partitions,
            new ParallelOptions { MaxDegreeOfParallelism = MostParallelScans },
            async (scan, _) =>
                await subject.ReadAsync(scan % 2 == 0 ? one : other, scan / 2, subject.Partitions, scan % 2 == 0 ? first : second));
    }
}
