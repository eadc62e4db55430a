using Apache.Arrow;

namespace DataFusion.Testing;

/// <summary>The parts of a filter.</summary>
internal static class Filters
{
    public static int IndexOf(Schema schema, string column) => schema.GetFieldIndex(column, StringComparer.Ordinal);

    /// <summary>The conditions that AND, OR and NOT join, from left to right.</summary>
    public static IEnumerable<Filter> Atoms(Filter filter) => filter switch
    {
        Filter.And(var left, var right) => Atoms(left).Concat(Atoms(right)),
        Filter.Or(var left, var right) => Atoms(left).Concat(Atoms(right)),
        Filter.Not(var operand) => Atoms(operand),
        _ => [filter],
    };

    public static IEnumerable<string> Columns(Filter filter) => Atoms(filter).Select(atom => atom switch
    {
        Filter.BooleanColumn flag => flag.Column,
        Filter.Compare compare => compare.Column,
        Filter.IsNull isNull => isNull.Column,
        Filter.In among => among.Column,
        Filter.Between between => between.Column,
        _ => ((Filter.Like)atom).Column,
    }).Distinct();
}
