using Apache.Arrow;
using Apache.Arrow.Types;

namespace DataFusion.Tests.Core;

/// <summary>Tables of one Int64 column, n.</summary>
internal static class Numbers
{
    public static Schema Schema { get; } = new([new Field("n", Int64Type.Default, false)], null);

    public static RecordBatch Batch(params long[] values) =>
        new(Schema, [new Int64Array.Builder().AppendRange(values).Build()], values.Length);

    public static SimpleTableProvider Table(params long[] values) => new(Schema, () => new[] { Batch(values) });

    public static List<long> Of(IEnumerable<RecordBatch> batches) =>
        [.. batches.SelectMany(batch => ((Int64Array)batch.Column(0)).Select(value => value!.Value))];

    public static List<long> Int64s(this SessionContext ctx, string sql)
    {
        using var frame = ctx.Sql(sql);
        return Of(frame.Collect());
    }
}
