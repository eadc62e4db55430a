using FsCheck;
using FsCheck.Fluent;

namespace DataFusion.Testing;

/// <summary>The cases of one check. They depend only on the seed, the table's values and the provider's answers.</summary>
internal sealed class CaseGenerator(Subject subject, IReadOnlyList<ColumnSample> columns, int rows, int seed)
{
    /// <summary>A large table is cut into at most about this many batches.</summary>
    private const int MostBatches = 64;

    private readonly Query _plain = new(subject.Schema);
    private readonly int _smallBatch = 1 + (rows / MostBatches);
    private uint _draws;

    /// <summary>The simplest cases come first, so that a fault is met apart from the features it also breaks.</summary>
    public IEnumerable<Case> Cases(int count)
    {
        var inSmallBatches = _plain with { BatchSize = _smallBatch };
        yield return new QueryCase(inSmallBatches);
        yield return new QueryCase(_plain with { BatchSize = (6 * _smallBatch) + 1 });
        yield return new QueryCase(_plain with { Columns = [] });
        yield return new QueryCase(_plain with { Columns = [.. Enumerable.Range(0, columns.Count).Reverse()] });

        // Each kind of condition that the provider takes is tried once, and then favoured in the random queries.
        var all = new List<Gen<Filter>>();
        var taken = new List<Gen<Filter>>();
        foreach (var column in columns)
        {
            var own = column.Own.Length == 0 ? null : Gen.Elements(column.Own);
            var any = own is null ? null : Gen.Frequency((3, own), (1, Gen.Elements(column.Nearby)));
            var median = own is null ? null : Gen.Constant(column.Median);
            foreach (var (typical, shape) in FilterShapes.Of(column, median).Zip(FilterShapes.Of(column, any)))
            {
                all.Add(shape);
                var filter = Draw(typical, 1)[0];
                if (subject.MayTake(filter))
                {
                    taken.Add(shape);
                    yield return new QueryCase(_plain with { Where = [filter] });
                }
            }
        }

        var atoms = taken.Count == 0 ? Gen.OneOf(all) : Gen.Frequency((9, Gen.OneOf(taken)), (1, Gen.OneOf(all)));
        var queries = Queries(FilterShapes.Trees(atoms, 2));
        var few = (count + 9) / 10;
        var stops = queries.Zip(Gen.Choose(0, 3), (query, batches) => (query, batches));
        Case[] cases =
        [
            .. Draw(queries, count).Select(query => new QueryCase(query)),
            new ConcurrentCase(inSmallBatches, inSmallBatches),
            .. Draw(queries.Two(), few).Select(pair => new ConcurrentCase(pair.Item1, pair.Item2)),
            new EarlyStopCase(inSmallBatches, 0),
            .. Draw(stops, few).Select(stop => new EarlyStopCase(stop.query, stop.batches)),
            new CancellationCase(inSmallBatches, null),
            new CancellationCase(inSmallBatches, 0),
            new CancellationCase(inSmallBatches, 1),
            .. Draw(stops, few).Select(stop => new CancellationCase(stop.query, stop.batches)),
        ];
        foreach (var next in cases)
        {
            yield return next;
        }
    }

    private Gen<Query> Queries(Gen<Filter> filters)
    {
        var some =
            from order in Gen.Shuffle(Enumerable.Range(0, columns.Count).ToArray())
            from length in Gen.Choose(0, columns.Count)
            select (int[]?)order[..length];
        var limits = Gen.OneOf(Gen.Choose(1, 5), Gen.Choose(1, rows + 1)).Select(limit => (long?)limit);
        return
            from selected in Gen.Frequency((1, Gen.Constant<int[]?>(null)), (2, some))
            from conditions in Gen.Elements(0, 1, 1, 1, 2, 2, 3)
            from conjuncts in filters.ArrayOf(conditions)
            from limit in Gen.Frequency((3, Gen.Constant<long?>(null)), (2, limits))
            from batchSize in Gen.OneOf(Gen.Constant(Query.DefaultBatchSize), Gen.Choose(_smallBatch, 8 * _smallBatch))
            select _plain with { Columns = selected, Where = conjuncts, Limit = limit, BatchSize = batchSize };
    }

    /// <summary>Each draw has a random stream of its own. No generator here reads the size.</summary>
    private T[] Draw<T>(Gen<T> generator, int count) =>
        generator.Sample(count, new Rnd(((ulong)_draws++ << 32) | (uint)seed), 1);
}
