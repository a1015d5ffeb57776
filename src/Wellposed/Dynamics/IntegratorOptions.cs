namespace Wellposed.Dynamics;

/// <summary>The ways to integrate.</summary>
public enum IntegratorMethod
{
    /// <summary>Explicit steps that meet the tolerance, and stiff ones from where those are held back by stability.</summary>
    Adaptive,

    /// <summary>The classical Runge-Kutta method at a fixed step, with no control of the error.</summary>
    Rk4,

    /// <summary>Dormand-Prince 5(4) throughout.</summary>
    Explicit,

    /// <summary>Radau IIA of order 5 throughout, with the exact Jacobian.</summary>
    Stiff,
}

/// <summary>Settings of the integration.</summary>
public sealed record IntegratorOptions
{
    /// <summary>The method.</summary>
    public IntegratorMethod Method { get; init; }

    /// <summary>The relative error allowed in a step, in states and sensitivities. A fit searches at 1e-8 at the finest, then refines at this.</summary>
    public double Tolerance { get; init; } = 1e-11;

    /// <summary>The step of <see cref="IntegratorMethod.Rk4"/>, in the model's unit of time.</summary>
    public double Step { get; init; } = 1e-3;

    /// <summary>The most adaptive steps in one solve; a point that needs more is declined.</summary>
    public int MaxSteps { get; init; } = 1_000_000;
}
