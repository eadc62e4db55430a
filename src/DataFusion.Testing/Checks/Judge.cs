namespace DataFusion.Testing;

/// <summary>Compares what the provider returns with what the oracle says.</summary>
internal sealed class Judge(Subject subject, Oracle oracle, SessionContext engine)
{
    public Subject Subject => subject;

    /// <summary>Scans every partition, and checks the rows.</summary>
    public async Task CheckScanAsync(Plan plan)
    {
        using var found = new RowSet(subject.Partitions);
        await subject.ReadAsync(plan, found);
        await CheckRowsAsync(plan, found);
    }

    public async Task CheckRowsAsync(Plan plan, RowSet found)
    {
        var passing = await oracle.PassingAsync(plan.Exact);
        var allowed = InView(passing, plan);
        var needed = plan.Inexact.Length == 0 ? allowed : InView(await oracle.PassingAsync([.. plan.Exact, .. plan.Inexact]), plan);

        // The engine reads no more of a partition than the limit.
        var most = (int)(plan.Limit ?? int.MaxValue);
        Row[][] partitions = [.. found.Partitions.Select(rows => rows.Take(most).ToArray())];
        Row[] returned = [.. partitions.SelectMany(rows => rows)];

        var extra = Row.Subtract(returned, allowed);
        var noneMissing = plan.Limit is not null || (extra.Count == 0 && returned.Length == allowed.Length);
        var missing = noneMissing ? [] : Row.Subtract(needed, returned);
        if (extra.Count > 0 || missing.Count > 0)
        {
            throw Diagnosis.WrongRows(plan, oracle.Rows, returned, extra, missing);
        }

        if (returned.Length < Math.Min(most, needed.Length))
        {
            throw new Violation(
                plan.Blame,
                $"With a limit of {most} the scan returned {Row.Count(returned.Length)}, of {needed.Length}.{Advice(plan)}");
        }

        if (subject.Ordering.Any())
        {
            CheckOrder(plan, partitions, needed);
        }
    }

    /// <summary>Runs the query as SQL, over the provider and over the plain copy.</summary>
    public async Task CheckSqlAsync(Query query)
    {
        var unlimited = query.Sql[..(query.Limit is null ? ^0 : query.Sql.LastIndexOf(" LIMIT ", StringComparison.Ordinal))];
        RowSet expected;
        try
        {
            expected = await oracle.RunAsync(unlimited);
        }
        catch (DataFusionException)
        {
            // The engine cannot run this over any table of these types, which is no fault of the provider.
            return;
        }

        using (expected)
        {
            using var found = await RunOverProviderAsync(query.Sql);
            var rows = Math.Min(query.Limit ?? long.MaxValue, expected.Count);
            var extra = Row.Subtract(found.Rows, expected.Rows);
            if (extra.Count > 0 || found.Count != rows)
            {
                throw new Violation(
                    ScanRule.QueryResult,
                    $"The query gives {Row.Count(found.Count)} over the provider and {Row.Count(rows)} over a plain copy"
                    + (extra.Count > 0 ? $", which lacks {Row.Count(extra.Count)} of them{Row.Example(extra)}." : "."));
            }
        }
    }

    private static string Advice(Plan plan) => plan.Exact.Length > 0 ? " A limit applies after the filters, not before." : "";

    private static Row[] InView(Row[] rows, Plan plan) => System.Array.ConvertAll(rows, row => row with { View = plan.View });

    private void CheckOrder(Plan plan, Row[][] partitions, Row[] needed)
    {
        var order = oracle.OrderIn(plan.View);
        var keys = string.Join(", ", subject.Ordering.Select(key =>
            $"{key.Column} {(key.Descending ? "DESC" : "ASC")} NULLS {(key.NullsFirst ? "FIRST" : "LAST")}"));
        for (var partition = 0; partition < partitions.Length; partition++)
        {
            foreach (var (before, after) in partitions[partition].Zip(partitions[partition].Skip(1)))
            {
                if (order.Compare(before, after) > 0)
                {
                    throw new Violation(
                        ScanRule.Ordering,
                        $"The table declares the order {keys}, but partition {partition} returned {before} before {after}.");
                }
            }
        }

        if (plan.Limit is { } limit)
        {
            var merged = partitions.SelectMany(rows => rows).Order(order).Take((int)limit);
            foreach (var (first, returned) in needed.Order(order).Zip(merged))
            {
                if (order.Compare(first, returned) != 0)
                {
                    throw new Violation(
                        plan.Blame,
                        $"A limit keeps the first rows in the order {keys}, but the scan skipped {first}.{Advice(plan)}");
                }
            }
        }
    }

    private async Task<RowSet> RunOverProviderAsync(string sql)
    {
        using var patience = CancellationTokenSource.CreateLinkedTokenSource(subject.Token);
        patience.CancelAfter(subject.Options.Timeout);
        try
        {
            return await Oracle.RunAsync(engine, sql, patience.Token);
        }
        catch (OperationCanceledException) when (!subject.Token.IsCancellationRequested)
        {
            throw Violation.TimedOut(ScanRule.QueryResult, "The query", subject.Options.Timeout);
        }
        catch (DataFusionException error)
        {
            throw new Violation(ScanRule.QueryResult, $"The query failed: {error.Message}", error.InnerException ?? error);
        }
    }
}
