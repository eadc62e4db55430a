namespace DataFusion

open System

/// The base class of every error that the engine or the library reports. It is a DbException, for ADO.NET callers.
type DataFusionException(message: string, innerException: exn) =
    inherit Data.Common.DbException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = DataFusionException(message, null)

/// A query could not be parsed or planned, or a table could not be registered.
[<Sealed>]
type PlanException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = PlanException(message, null)

/// A query failed while it ran. If user code threw, InnerException is what it threw.
[<Sealed>]
type ExecutionException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = ExecutionException(message, null)

/// A file or an object store could not be read or written.
[<Sealed>]
type DataFusionIOException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = DataFusionIOException(message, null)

/// An option is unknown or has a bad value.
[<Sealed>]
type ConfigurationException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = ConfigurationException(message, null)

/// The engine or a table does not support what was asked.
[<Sealed>]
type DataFusionNotImplementedException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = DataFusionNotImplementedException(message, null)

/// A query needed more memory or spill space than the session allows.
[<Sealed>]
type ResourcesExhaustedException(message: string, innerException: exn) =
    inherit DataFusionException(message, innerException)

    /// An error with no exception behind it.
    new(message: string) = ResourcesExhaustedException(message, null)
