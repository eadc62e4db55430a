namespace DataFusion.Testing;

/// <summary>Scans that are disposed after some batches, and then a whole one.</summary>
internal sealed record EarlyStopCase(Query Query, int Batches) : Case(Query)
{
    public override string Describe() => $"{Query}, stopped after batch {Batches + 1} and run again";

    public override IEnumerable<Case> Smaller(Shrinker shrinker) =>
        base.Smaller(shrinker).Concat(Enumerable.Range(0, Batches).Select(fewer => this with { Batches = fewer }));

    public override async Task RunAsync(Judge judge)
    {
        var subject = judge.Subject;
        var plan = subject.PlanFor(Query);
        await judge.CheckScanAsync(plan);

        plan = plan with { Blame = ScanRule.EarlyStop };
        using var read = new RowSet(subject.Partitions);
        for (var partition = 0; partition < subject.Partitions; partition++)
        {
            await using var reader = new Reader(subject, plan, partition, subject.Partitions, read);
            await reader.ReadAsync(Batches + 1);
            await reader.CloseAsync();
        }

        await judge.CheckScanAsync(plan);
        read.CheckIntact("A later scan");
    }
}
