namespace DataFusion.Testing;

/// <summary>Runs the cases of one check until one fails, and shrinks that one.</summary>
internal static class Search
{
    public static async Task RunAsync(FSharp.TableProvider provider, ScanContractOptions options, int seed, CancellationToken token)
    {
        using var engine = new SessionContext();
        FSharp.SessionModule.register(SqlText.Table, provider, engine.Core);

        var subject = new Subject(provider, options, token);
        var plain = new QueryCase(new Query(subject.Schema));
        var plan = subject.PlanFor(plain.Query);
        using var table = new RowSet(subject.Partitions);
        try
        {
            await subject.ReadAsync(plan with { Blame = ScanRule.Completion }, table);
            using var oracle = new Oracle(subject, table);
            await oracle.PrepareAsync();

            var judge = new Judge(subject, oracle, engine);
            await judge.CheckScanAsync(plan);
            await PartitionCheck.RunAsync(subject, plan, table);

            ColumnSample[] columns = [.. subject.Schema.FieldsList.Select((field, index) => new ColumnSample(field, index, oracle.Rows))];
            foreach (var next in new CaseGenerator(subject, columns, oracle.Rows.Length, seed).Cases(options.Cases))
            {
                if (await TryAsync(next, judge) is { } violation)
                {
                    // If the reference itself has changed, the case may be innocent.
                    table.CheckIntact("A later scan");
                    var (smallest, broken) = await ShrinkAsync(next, violation, judge, new Shrinker(columns));
                    throw new ScanContractException(broken, smallest, seed);
                }
            }

            table.CheckIntact("A later scan");
        }
        catch (Violation violation)
        {
            throw new ScanContractException(violation, plain, seed);
        }
    }

    private static async Task<Violation?> TryAsync(Case candidate, Judge judge)
    {
        try
        {
            await candidate.RunAsync(judge);
            return null;
        }
        catch (Violation violation)
        {
            return violation;
        }
    }

    /// <summary>Takes the first smaller case that still fails, until there is none.</summary>
    private static async Task<(Case, Violation)> ShrinkAsync(Case failed, Violation violation, Judge judge, Shrinker shrinker)
    {
        // A provider that the failure has left broken would fail every smaller case, for another reason.
        if (violation.IsTimeout || await TryAsync(new QueryCase(new Query(failed.Query.Table)), judge) is not null)
        {
            return (failed, violation);
        }

        var candidates = new Queue<Case>(failed.Smaller(shrinker));
        while (!violation.IsTimeout && candidates.TryDequeue(out var candidate))
        {
            if (await TryAsync(candidate, judge) is { } smaller)
            {
                (failed, violation) = (candidate, smaller);
                candidates = new Queue<Case>(failed.Smaller(shrinker));
            }
        }

        return (failed, violation);
    }
}
