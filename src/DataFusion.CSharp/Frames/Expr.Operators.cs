using CoreExpr = DataFusion.FSharp.Expr;

namespace DataFusion;

// An operand that is not an expression is a constant, so a string here is text and never SQL.
public sealed partial class Expr
{
    /// <summary>The sum.</summary>
    public static Expr operator +(Expr left, object? right) => new(left?.Core + Lit(right).Core);

    /// <summary>The sum.</summary>
    public static Expr operator +(ValueType left, Expr right) => Lit(left) + right;

    /// <summary>The difference.</summary>
    public static Expr operator -(Expr left, object? right) => new(left?.Core - Lit(right).Core);

    /// <summary>The difference.</summary>
    public static Expr operator -(ValueType left, Expr right) => Lit(left) - right;

    /// <summary>The product.</summary>
    public static Expr operator *(Expr left, object? right) => new(left?.Core * Lit(right).Core);

    /// <summary>The product.</summary>
    public static Expr operator *(ValueType left, Expr right) => Lit(left) * right;

    /// <summary>The quotient, which for integers is rounded towards zero.</summary>
    public static Expr operator /(Expr left, object? right) => new(left?.Core / Lit(right).Core);

    /// <summary>The quotient, which for integers is rounded towards zero.</summary>
    public static Expr operator /(ValueType left, Expr right) => Lit(left) / right;

    /// <summary>The remainder.</summary>
    public static Expr operator %(Expr left, object? right) => new(left?.Core % Lit(right).Core);

    /// <summary>The remainder.</summary>
    public static Expr operator %(ValueType left, Expr right) => Lit(left) % right;

    /// <summary>Equal. As in SQL, a comparison with a null is null: see <see cref="IsNull"/>.</summary>
    public static Expr operator ==(Expr left, object? right) => new(CoreExpr.op_DotEquals(left?.Core, Lit(right).Core));

    /// <summary>Not equal.</summary>
    public static Expr operator !=(Expr left, object? right) => new(CoreExpr.op_DotLessGreater(left?.Core, Lit(right).Core));

    /// <summary>Less.</summary>
    public static Expr operator <(Expr left, object? right) => new(CoreExpr.op_DotLess(left?.Core, Lit(right).Core));

    /// <summary>Less or equal.</summary>
    public static Expr operator <=(Expr left, object? right) => new(CoreExpr.op_DotLessEquals(left?.Core, Lit(right).Core));

    /// <summary>Greater.</summary>
    public static Expr operator >(Expr left, object? right) => new(CoreExpr.op_DotGreater(left?.Core, Lit(right).Core));

    /// <summary>Greater or equal.</summary>
    public static Expr operator >=(Expr left, object? right) => new(CoreExpr.op_DotGreaterEquals(left?.Core, Lit(right).Core));

    /// <summary>Both.</summary>
    public static Expr operator &(Expr left, object? right) => new(CoreExpr.op_DotAmpAmp(left?.Core, Lit(right).Core));

    /// <summary>Either.</summary>
    public static Expr operator |(Expr left, object? right) => new(CoreExpr.op_DotBarBar(left?.Core, Lit(right).Core));

    /// <summary>The negative.</summary>
    public static Expr operator -(Expr operand) => new(-operand?.Core);

    /// <summary>The opposite of a condition.</summary>
    public static Expr operator !(Expr condition) => new(FSharp.ExprModule.not(condition?.Core));

    /// <summary>Whether the other is the same object. <c>==</c> makes a condition instead.</summary>
    public override bool Equals(object? obj) => ReferenceEquals(this, obj);

    /// <inheritdoc/>
    public override int GetHashCode() => Core.GetHashCode();
}
