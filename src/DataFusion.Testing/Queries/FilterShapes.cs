using Apache.Arrow.Types;

using FsCheck;
using FsCheck.Fluent;

namespace DataFusion.Testing;

/// <summary>Generators for each kind of condition that the engine can offer on a column.</summary>
internal static class FilterShapes
{
    /// <summary>With <paramref name="values"/> as the literals, which may be null if the column has none.</summary>
    public static IEnumerable<Gen<Filter>> Of(ColumnSample column, Gen<object>? values)
    {
        var name = column.Name;
        yield return Gen.Constant<Filter>(new Filter.IsNull(name));
        yield return Gen.Constant<Filter>(new Filter.Not(new Filter.IsNull(name)));
        if (column.Type is BooleanType)
        {
            yield return Gen.Constant<Filter>(new Filter.BooleanColumn(name));
            yield return Gen.Constant<Filter>(new Filter.Not(new Filter.BooleanColumn(name)));
        }

        if (values is null)
        {
            yield break;
        }

        foreach (var comparison in Enum.GetValues<Comparison>())
        {
            yield return values.Select(Filter (value) => new Filter.Compare(name, comparison, value));
        }

        yield return values.Two().Select(Filter (ends) => ColumnSample.Order.Compare(ends.Item1, ends.Item2) <= 0
            ? new Filter.Between(name, ends.Item1, ends.Item2)
            : new Filter.Between(name, ends.Item2, ends.Item1));

        var among = Gen.Choose(1, 6).SelectMany(count => values.ArrayOf(count)).Select(keys => Among(name, keys));
        yield return among;
        yield return among.Select(Filter (filter) => new Filter.Not(filter));

        if (StoredValues.IsText(column.Type))
        {
            var like = values.SelectMany(value => Patterns((string)value)).Select(Filter (pattern) => new Filter.Like(name, pattern));
            yield return like;
            yield return like.Select(Filter (filter) => new Filter.Not(filter));
        }
    }

    /// <summary>A condition, or AND, OR and NOT over conditions, to at most this depth.</summary>
    public static Gen<Filter> Trees(Gen<Filter> atoms, int depth)
    {
        if (depth == 0)
        {
            return atoms;
        }

        var parts = Trees(atoms, depth - 1);
        return Gen.Frequency(
            (7, atoms),
            (2, parts.Two().Select(Filter (pair) => new Filter.Or(pair.Item1, pair.Item2))),
            (1, parts.Two().Select(Filter (pair) => new Filter.And(pair.Item1, pair.Item2))),
            (1, parts.Select(Filter (part) => new Filter.Not(part))));
    }

    /// <summary>The engine tells 0.0 from -0.0 in a long list and not in a short one, so neither answer is the rule.</summary>
    private static Filter Among(string column, object[] keys) => keys.FirstOrDefault(key => key is 0d or 0f) is { } zero
        ? new Filter.Compare(column, Comparison.Eq, zero)
        : new Filter.In(column, keys);

    private static Gen<string> Patterns(string text)
    {
        string[] characters = [.. text.EnumerateRunes().Select(rune => rune.Value is '%' or '_' or '\\' ? $"\\{rune}" : $"{rune}")];
        return Gen.Choose(0, characters.Length).SelectMany(cut =>
        {
            var (head, tail) = (string.Concat(characters[..cut]), string.Concat(characters[cut..]));
            var rest = string.Concat(characters.Skip(cut + 1));
            return Gen.Elements(
                $"{head}%",
                $"%{tail}",
                $"%{string.Concat(characters.Skip(cut).Take(2))}%",
                $"{head}_{rest}",
                $"{head}%{rest}",
                $"{head.ToUpperInvariant()}%",
                $"{head.ToLowerInvariant()}%");
        });
    }
}
