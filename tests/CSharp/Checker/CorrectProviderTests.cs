using System.Globalization;
using System.Runtime.CompilerServices;
using System.Threading.Channels;

using Apache.Arrow;
using Apache.Arrow.Ipc;

namespace DataFusion.Tests.Checker;

/// <summary>A correct provider raises no alarm, whatever its data and however it uses the contract's freedoms.</summary>
public sealed class CorrectProviderTests
{
    public static TheoryData<string> Types => [.. SampleColumns.Comparable.Concat(SampleColumns.Nested).Select(column => column.Name)];

    [Fact]
    public Task WithEveryCapabilityUnderManySeeds() => Contract.PassesAsync(
        new SampleTable { PartitionCount = 3, HasExactCount = true, Ordering = [SortKey.Asc("id"), SortKey.Desc("word")] }, seeds: 8);

    [Theory]
    [MemberData(nameof(Types))]
    public Task WithAColumnOfType(string type) => Contract.PassesAsync(
        new SampleTable(SampleColumns.Comparable.Concat(SampleColumns.Nested).Single(column => column.Name == type)), cases: 10);

    [Fact]
    public Task ThatFiltersEveryTypeByItsBounds() => Contract.PassesAsync(new SampleTable([.. SampleColumns.Comparable.Where(column => column.Name is not ("float" or "double"))]) { UsesBounds = true });

    [Fact]
    public Task WithMixedAnswers() => Contract.PassesAsync(
        new SampleTable
        {
            Answer = filter => filter switch
            {
                Filter.Compare => Pushdown.Exact,
                Filter.Like or Filter.IsNull => Pushdown.Unsupported,
                _ => Pushdown.Inexact,
            },
        },
        seeds: 3);

    [Fact]
    public Task WithRowsInANewOrderEachTime() => Contract.PassesAsync(new SampleTable { Shuffles = true, PartitionCount = 2 }, seeds: 2);

    [Theory]
    [InlineData(0)]
    [InlineData(1)]
    public Task WithFewerRowsThanPartitions(int rows) => Contract.PassesAsync(
        new SampleTable { Rows = rows, PartitionCount = 3, HasExactCount = true, Ordering = [SortKey.Desc("word")] });

    [Theory]
    [InlineData(false)]
    [InlineData(true)]
    public Task WithEqualRowsInSeveralPartitions(bool fixedPartitions) => Contract.PassesAsync(
        new SampleTable(SampleColumns.Score) { PartitionCount = 2, HasFixedPartitions = fixedPartitions });

    [Fact]
    public Task WithEqualRowsThatOnlyTheExpectedCountTellsFromAnOverlap() => Contract.PassesAsync(
        new SampleTable(SampleColumns.Score) { PartitionCount = 4, HasFixedPartitions = true }, rows: SampleColumns.Rows);

    [Fact]
    public Task WithOddColumnNames()
    {
        string[] names = ["Id", "id", "select", "a.b", "two words", "\"; DROP TABLE t --", "é😀", " LIMIT 1", ""];
        return Contract.PassesAsync(new SampleTable([.. names.Select(name => SampleColumns.Score with { Name = name })]));
    }

    [Fact]
    public Task InACultureWithItsOwnSignsAndCalendar()
    {
        var culture = (CultureInfo)CultureInfo.InvariantCulture.Clone();
        (culture.NumberFormat.NegativeSign, culture.NumberFormat.NumberDecimalSeparator) = ("−", ",");
        return Task.Run(() =>
        {
            CultureInfo.CurrentCulture = culture;
            string[] names = ["int32", "double", "decimal128", "duration"];
            return Contract.PassesAsync(new SampleTable([.. SampleColumns.Comparable.Where(column => names.Contains(column.Name))]));
        });
    }

    [Fact]
    public async Task SimpleTableProviderInEachOfItsForms()
    {
        var columns = SampleColumns.Comparable.Concat(SampleColumns.Nested).ToArray();
        var schema = new SampleTable(columns).Schema;
        var batch = new RecordBatch(schema, columns.Select(column => column.Array), SampleColumns.Rows);
        RecordBatch[] batches = [batch, batch.Slice(0, 0), batch.Slice(5, 9), batch];

        await Contract.PassesAsync(new SimpleTableProvider(schema, () => batches));
        await Contract.PassesAsync(new SimpleTableProvider(schema, () => Read()), cases: 10);
        await Contract.PassesAsync(new SimpleTableProvider(schema, token => Read(token)), cases: 10);

        async IAsyncEnumerable<RecordBatch> Read([EnumeratorCancellation] CancellationToken token = default)
        {
            foreach (var next in batches)
            {
                await Task.Yield();
                yield return next;
                token.ThrowIfCancellationRequested();
            }
        }
    }

    [Fact]
    public async Task OverAnIpcStreamWhoseBatchesAreDisposed()
    {
        var schema = new SampleTable().Schema;
        using var stream = new MemoryStream();
        using (var writer = new ArrowStreamWriter(stream, schema, leaveOpen: true))
        {
            var batch = new RecordBatch(schema, [SampleColumns.Id.Array, SampleColumns.Score.Array, SampleColumns.Word.Array], SampleColumns.Rows);
            Enumerable.Repeat(batch, 3).ToList().ForEach(writer.WriteRecordBatch);
        }

        var bytes = stream.ToArray();
        await Contract.PassesAsync(new SimpleTableProvider(schema, () => new ArrowStreamReader(new MemoryStream(bytes))), cases: 10);
        await Contract.PassesAsync(new SimpleTableProvider(schema, () => new ArrowStreamReader(bytes)), cases: 10);
        await Contract.PassesAsync(new SimpleTableProvider(schema, Read), cases: 10);

        IEnumerable<RecordBatch> Read()
        {
            using var reader = new ArrowStreamReader(new MemoryStream(bytes));
            while (reader.ReadNextRecordBatch() is { } batch)
            {
                using (batch)
                {
                    yield return batch;
                }
            }
        }
    }

    [Fact]
    public Task ThatReadsAheadThroughAChannel()
    {
        var id = SampleColumns.Id;
        var schema = new SampleTable(id).Schema;
        var batch = new RecordBatch(schema, [id.Array], SampleColumns.Rows);
        return Contract.PassesAsync(new SimpleTableProvider(schema, Read), cases: 10);

        IAsyncEnumerable<RecordBatch> Read(CancellationToken token)
        {
            var channel = Channel.CreateBounded<RecordBatch>(4);
            Task.Run(
                async () =>
                {
                    for (var row = 0; row < batch.Length; row++)
                    {
                        await channel.Writer.WriteAsync(batch.Slice(row, 1), token);
                    }

                    channel.Writer.Complete();
                },
                token);
            return channel.Reader.ReadAllAsync(token);
        }
    }
}
