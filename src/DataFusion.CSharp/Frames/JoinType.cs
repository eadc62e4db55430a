namespace DataFusion;

/// <summary>Which rows and columns a join keeps.</summary>
public enum JoinType
{
    /// <summary>The pairs that match.</summary>
    Inner,

    /// <summary>Those, and the other left rows with nulls on the right.</summary>
    Left,

    /// <summary>Those, and the other right rows with nulls on the left.</summary>
    Right,

    /// <summary>Those, and the other rows of both sides.</summary>
    Full,

    /// <summary>The left rows that have a match.</summary>
    LeftSemi,

    /// <summary>The right rows that have a match.</summary>
    RightSemi,

    /// <summary>The left rows that have no match.</summary>
    LeftAnti,

    /// <summary>The right rows that have no match.</summary>
    RightAnti,

    /// <summary>Each left row, with a column <c>mark</c> that says whether it has a match.</summary>
    LeftMark,

    /// <summary>Each right row, with a column <c>mark</c> that says whether it has a match.</summary>
    RightMark,
}
