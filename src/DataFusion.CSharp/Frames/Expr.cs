using Exprs = DataFusion.FSharp.ExprModule;
using Starts = DataFusion.FSharp.ExprStarts;

namespace DataFusion;

/// <summary>
/// An expression over the columns of a frame. It is immutable, belongs to no context, and is checked when an
/// operation takes it. Wherever an operand is an <see cref="object"/>, it is an expression or else a constant.
/// </summary>
public sealed partial class Expr
{
    private Expr(FSharp.Expr core) => Core = core;

    internal FSharp.Expr Core { get; }

    /// <summary>
    /// The column with just this name, or else the one that SQL would find: in any case, as <c>table.column</c>, or
    /// as <c>column.field</c>.
    /// </summary>
    public static Expr Col(string name) => new(Starts.col(name));

    /// <summary>A constant, of any type that a parameter can have.</summary>
    public static Expr Lit(object? value) => value as Expr ?? new(Starts.lit(value));

    /// <summary>SQL text such as <c>price * 2</c>, <c>sum(price) AS total</c>, <c>price DESC</c> or <c>*</c>.</summary>
    public static Expr Sql(string sql) => new(Starts.expr(sql));

    /// <summary>SQL text whose holes are values or other expressions. They never become part of the text.</summary>
    public static Expr Interpolated(FormattableString sql)
    {
        ArgumentNullException.ThrowIfNull(sql);
        object?[] holes = [.. sql.GetArguments().Select(hole => Lit(hole).Core)];
        return new(Exprs.interpolated(System.Runtime.CompilerServices.FormattableStringFactory.Create(sql.Format, holes)));
    }

    /// <summary>Calls a scalar, aggregate or window function, built in or registered.</summary>
    public static Expr Call(string name, params object?[] arguments) =>
        new(Exprs.call(name, arguments?.Select(argument => Lit(argument).Core)));

    /// <summary>All of the conditions, or true if there are none.</summary>
    public static Expr AllOf(IEnumerable<Expr> conditions) => new(Exprs.allOf(ToCore(conditions)));

    /// <summary>Any of the conditions, or false if there are none.</summary>
    public static Expr AnyOf(IEnumerable<Expr> conditions) => new(Exprs.anyOf(ToCore(conditions)));

    /// <summary>The result of the first case whose condition is true, or else <paramref name="otherwise"/>.</summary>
    public static Expr Case(IEnumerable<(Expr When, object? Then)> cases, object? otherwise) =>
        new(Exprs.@case(cases?.Select(arm => Tuple.Create(arm.When?.Core, Lit(arm.Then).Core)), Lit(otherwise).Core));

    /// <summary>The sum of a group.</summary>
    public static Expr Sum(Expr expr) => new(Exprs.sum(expr?.Core));

    /// <summary>The mean of a group.</summary>
    public static Expr Avg(Expr expr) => new(Exprs.avg(expr?.Core));

    /// <summary>The least of a group.</summary>
    public static Expr Min(Expr expr) => new(Exprs.min(expr?.Core));

    /// <summary>The greatest of a group.</summary>
    public static Expr Max(Expr expr) => new(Exprs.max(expr?.Core));

    /// <summary>The number of values in a group that are not null.</summary>
    public static Expr Count(Expr expr) => new(Exprs.count(expr?.Core));

    /// <summary>The number of different values in a group that are not null.</summary>
    public static Expr CountDistinct(Expr expr) => new(Exprs.countDistinct(expr?.Core));

    /// <summary>The number of rows in a group.</summary>
    public static Expr CountAll() => new(Exprs.countAll);

    /// <summary>Makes this call of an aggregate or window function one over a window.</summary>
    /// <exception cref="ArgumentException">This is not made by <see cref="Call"/>, <see cref="Sum"/> or the like.</exception>
    public Expr Over(IEnumerable<Expr>? partitionBy = null, IEnumerable<Expr>? orderBy = null) =>
        new(Exprs.over(ToCore(partitionBy ?? []), ToCore(orderBy ?? []), Core));

    /// <summary>Gives a result column just this name.</summary>
    public Expr Alias(string name) => new(Exprs.alias(name, Core));

    /// <summary>A field of a struct.</summary>
    public Expr Field(string name) => new(Exprs.field(name, Core));

    /// <summary>Converts to a type that is written in SQL, such as <c>decimal(10, 2)</c>, or fails the query.</summary>
    public Expr Cast(string sqlType) => new(Exprs.cast(sqlType, Core));

    /// <summary>Converts to a type that is written in SQL, or gives null.</summary>
    public Expr TryCast(string sqlType) => new(Exprs.tryCast(sqlType, Core));

    /// <summary>Whether the value is null.</summary>
    public Expr IsNull() => new(Exprs.isNull(Core));

    /// <summary>Whether the value is not null.</summary>
    public Expr IsNotNull() => new(Exprs.isNotNull(Core));

    /// <summary>Whether the value is from <paramref name="low"/> to <paramref name="high"/>, both included.</summary>
    public Expr Between(object? low, object? high) => new(Exprs.between(Lit(low).Core, Lit(high).Core, Core));

    /// <summary>Whether text matches a pattern, in which % is any text and _ any character.</summary>
    public Expr Like(string pattern) => new(Exprs.like(pattern, Core));

    /// <summary>As <see cref="Like"/>, ignoring case.</summary>
    public Expr ILike(string pattern) => new(Exprs.ilike(pattern, Core));

    /// <summary>Whether the value equals one of some constants or expressions.</summary>
    public Expr IsIn<T>(IEnumerable<T> values) => new(
        typeof(T) == typeof(object) || typeof(T) == typeof(Expr)
            ? Exprs.isIn(values?.Select(value => Lit(value).Core), Core)
            : Exprs.isIn(values, Core));

    /// <summary>A sort key with the least value first, and by default nulls last.</summary>
    public Expr Asc() => new(Exprs.asc(Core));

    /// <summary>A sort key with the greatest value first, and by default nulls first.</summary>
    public Expr Desc() => new(Exprs.desc(Core));

    /// <summary>A sort key with nulls before values.</summary>
    public Expr NullsFirst() => new(Exprs.nullsFirst(Core));

    /// <summary>A sort key with nulls after values.</summary>
    public Expr NullsLast() => new(Exprs.nullsLast(Core));

    /// <summary>The start of the expression, for reading. It is not safe to run as SQL.</summary>
    public override string ToString() => Core.ToString();

    // A null passes through, for the core to refuse by its parameter's name.
    internal static IEnumerable<FSharp.Expr?>? ToCore(IEnumerable<Expr?>? exprs) => exprs?.Select(expr => expr?.Core);

    internal static IEnumerable<FSharp.Expr>? ToCore(IEnumerable<string>? sql) => sql?.Select(Starts.expr);
}
