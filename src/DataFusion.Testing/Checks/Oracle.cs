using Apache.Arrow;

namespace DataFusion.Testing;

/// <summary>The engine over the rows of one plain full scan, which says what every other scan must return.</summary>
internal sealed class Oracle : IDisposable
{
    private const int MostCachedTruths = 10_000_000;

    private readonly Dictionary<string, bool?[]> _truths = [];

    // With one partition, results keep the order of the rows.
    private readonly SessionContext _plain = new(new SessionOptions { TargetPartitions = 1 });
    private readonly List<(int Column, Dictionary<ulong, int> Ranks)> _ordering = [];
    private readonly Subject _subject;

    public Oracle(Subject subject, RowSet table)
    {
        _subject = subject;
        Rows = [.. table.Rows];
        RecordBatch[] batches = [.. table.Batches.Select(batch => batch.ToRecordBatch())];
        _plain.RegisterTable(SqlText.Table, new SimpleTableProvider(subject.Schema, () => batches.AsEnumerable()));
    }

    public Row[] Rows { get; }

    /// <summary>Has the engine validate the rows, and rank the values of the columns that the table is ordered by.</summary>
    public async Task PrepareAsync()
    {
        try
        {
            using var validated = await RunAsync(new Query(_subject.Schema).Sql);
        }
        catch (ExecutionException error)
        {
            throw new Violation(ScanRule.Schema, error.Message);
        }

        foreach (var key in _subject.Ordering)
        {
            var name = SqlText.Name(key.Column);
            var order = $"{(key.Descending ? "DESC" : "ASC")} NULLS {(key.NullsFirst ? "FIRST" : "LAST")}";
            using var sorted = await RunAsync($"SELECT {name} FROM {SqlText.Table} ORDER BY {name} {order}");
            var ranks = new Dictionary<ulong, int>();
            foreach (var row in sorted.Rows)
            {
                ranks.TryAdd(row.Hash(0), ranks.Count);
            }

            _ordering.Add((Filters.IndexOf(_subject.Schema, key.Column), ranks));
        }
    }

    /// <summary>The declared order, for the table's rows in a view. It holds up to the first key that the view lacks.</summary>
    public Comparer<Row> OrderIn(int[] view)
    {
        var keys = _ordering
            .Select(key => (Position: System.Array.IndexOf(view, key.Column), key.Ranks))
            .TakeWhile(key => key.Position >= 0)
            .ToArray();
        return Comparer<Row>.Create((left, right) =>
        {
            foreach (var (position, ranks) in keys)
            {
                if (ranks[left.Hash(position)] - ranks[right.Hash(position)] is var gap and not 0)
                {
                    return gap;
                }
            }

            return 0;
        });
    }

    /// <summary>The rows that pass all of the filters.</summary>
    public async Task<Row[]> PassingAsync(IEnumerable<Filter> filters)
    {
        var passing = Enumerable.Range(0, Rows.Length);
        foreach (var filter in filters)
        {
            var truth = await TruthAsync(filter);
            passing = passing.Where(row => truth[row] == true);
        }

        return [.. passing.Select(row => Rows[row])];
    }

    public Task<RowSet> RunAsync(string sql) => RunAsync(_plain, sql, _subject.Token);

    public static async Task<RowSet> RunAsync(SessionContext context, string sql, CancellationToken token)
    {
        using var frame = await context.SqlAsync(sql, token);
        var result = new RowSet(1);
        foreach (var batch in await frame.CollectAsync(token))
        {
            using (batch)
            {
                result.Add(0, new HeldBatch(batch));
            }
        }

        return result;
    }

    public void Dispose() => _plain.Dispose();

    /// <summary>
    /// The engine judges each condition alone, since its optimiser may rewrite a combination in a way that holds only
    /// at the top of a WHERE. The operators of <c>bool?</c> are SQL's.
    /// </summary>
    private async Task<bool?[]> TruthAsync(Filter filter)
    {
        switch (filter)
        {
            case Filter.And(var left, var right):
                return [.. (await TruthAsync(left)).Zip(await TruthAsync(right), (first, second) => first & second)];
            case Filter.Or(var left, var right):
                return [.. (await TruthAsync(left)).Zip(await TruthAsync(right), (first, second) => first | second)];
            case Filter.Not(var operand):
                return [.. (await TruthAsync(operand)).Select(truth => !truth)];
            default:
                return await EvaluateAsync(SqlText.Condition(filter, _subject.Schema));
        }
    }

    private async Task<bool?[]> EvaluateAsync(string condition)
    {
        if (!_truths.TryGetValue(condition, out var truth))
        {
            if ((long)_truths.Count * Rows.Length > MostCachedTruths)
            {
                _truths.Clear();
            }

            using var result = await RunAsync($"SELECT {condition} AS truth FROM {SqlText.Table}");
            _truths[condition] = truth = [.. result.Rows.Select(row => (bool?)Cells.Value(row.Batch.Columns[0], row.Index))];
        }

        return truth;
    }
}
