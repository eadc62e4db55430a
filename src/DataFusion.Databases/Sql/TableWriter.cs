using System.Data.Common;

using Apache.Arrow;

using DataFusion.FSharp;

namespace DataFusion.Databases;

/// <summary>One INSERT: all of its rows in one transaction, several to a statement.</summary>
internal sealed class TableWriter : IDisposable
{
    /// <summary>Enough to spread the cost of a round trip. Drivers bind names in quadratic time, so more is slower.</summary>
    private const int ParametersPerStatement = 256;

    private readonly Link _link;
    private readonly DbTransaction _transaction;
    private readonly Source _table;
    private readonly IReadOnlyList<Column> _columns;
    private readonly List<object?> _values = [];

    /// <summary>The columns that the waiting rows give.</summary>
    private int[] _given = [];
    private int _rows;
    private DbCommand? _command;
    private (int[] Given, int Rows) _commandShape;

    private TableWriter(Link link, DbTransaction transaction, Source table, IReadOnlyList<Column> columns) =>
        (_link, _transaction, _table, _columns) = (link, transaction, table, columns);

    public static async Task InsertAsync(
        Database database, Source table, IReadOnlyList<Column> columns, InsertRequest request, CancellationToken cancellationToken)
    {
        var batches = request.Batches.GetAsyncEnumerator(cancellationToken);
        await using var reading = batches.ConfigureAwait(false);

        // No connection or lock is held while the input gets under way, which may be a scan of the same database.
        if (!await batches.MoveNextAsync().ConfigureAwait(false))
        {
            return;
        }

        var link = await database.OpenAsync(cancellationToken).ConfigureAwait(false);
        await using var returning = link.ConfigureAwait(false);
        var transaction = await link.Connection.BeginTransactionAsync(cancellationToken).ConfigureAwait(false);
        await using var rollingBack = transaction.ConfigureAwait(false);
        using var writer = new TableWriter(link, transaction, table, columns);
        var cells = request.Schema.FieldsList.Select(Codec.Reader<object?>).ToArray();
        do
        {
            using var batch = batches.Current;
            await writer.WriteAsync(batch, cells, cancellationToken).ConfigureAwait(false);
        }
        while (await batches.MoveNextAsync().ConfigureAwait(false));

        await writer.FlushAsync(cancellationToken).ConfigureAwait(false);

        // A commit that was cancelled halfway could not say whether it had happened.
        cancellationToken.ThrowIfCancellationRequested();
        await transaction.CommitAsync(CancellationToken.None).ConfigureAwait(false);
    }

    public void Dispose() => _command?.Dispose();

    private async Task WriteAsync(RecordBatch batch, ColumnReader<object?>[] cells, CancellationToken cancellationToken)
    {
        for (var index = 0; index < cells.Length; index++)
        {
            cells[index].Bind(batch.Column(index));
        }

        var budget = Math.Min(ParametersPerStatement, _table.Dialect.MaxParameters);
        var values = new object?[cells.Length];
        var given = new List<int>();
        for (var row = 0; row < batch.Length; row++)
        {
            given.Clear();
            for (var index = 0; index < cells.Length; index++)
            {
                var column = _columns[index];
                values[index] = cells[index].Get(row) is { } value ? column.ToParameter(value) : null;

                // The engine gives null for a column that the statement leaves out.
                if (values[index] is not null || !column.FillsItself)
                {
                    given.Add(index);
                }
            }

            var alike = given.SequenceEqual(_given);
            if (!alike || given.Count == 0 || _values.Count + given.Count > budget)
            {
                await FlushAsync(cancellationToken).ConfigureAwait(false);
                _given = alike ? _given : [.. given];
            }

            _values.AddRange(given.Select(index => values[index]));
            _rows++;
        }
    }

    private async Task FlushAsync(CancellationToken cancellationToken)
    {
        if (_rows == 0)
        {
            return;
        }

        if (_command is not null && _commandShape == (_given, _rows))
        {
            for (var index = 0; index < _values.Count; index++)
            {
                _command.Parameters[index].Value = _values[index] ?? DBNull.Value;
            }
        }
        else
        {
            _command?.Dispose();
            _command = _link.Command(Statement(), _values);
            _command.Transaction = _transaction;
            _commandShape = (_given, _rows);
        }

        await _command.ExecuteNonQueryAsync(cancellationToken).ConfigureAwait(false);
        _values.Clear();
        _rows = 0;
    }

    private string Statement()
    {
        if (_given.Length == 0)
        {
            return $"INSERT INTO {_table.Text} DEFAULT VALUES";
        }

        var names = _given.Select(index => _table.Dialect.QuoteName(_columns[index].Name));
        var rows = Enumerable.Range(0, _rows).Select(row => $"({string.Join(", ", _given.Select((index, place) => Value(index, (row * _given.Length) + place)))})");
        return $"INSERT INTO {_table.Text} ({string.Join(", ", names)}) VALUES {string.Join(", ", rows)}";

        string Value(int column, int parameter) => _columns[column].InsertAs is { } type
            ? $"CAST({_table.Dialect.ParameterName(parameter)} AS {type})"
            : _table.Dialect.ParameterName(parameter);
    }
}
