namespace Wellposed.Streaming;

/// <summary>A remembered solution.</summary>
internal sealed class Start(double[] point)
{
    public double[] Point => point;

    /// <summary>Its successes, fading with each selection.</summary>
    public double Count { get; set; }

    public double Misfit { get; init; }

    /// <summary>The selections that it has spent in its store.</summary>
    public int Age { get; set; }

    public float[] Sketch { get; set; } = [];

    /// <summary>The last measurement that it solved, on which a merger is tried. Not saved.</summary>
    public double[]? Witness { get; set; }
}

/// <summary>Earlier solutions, kept as starts in three stores: acquired (often useful), past (rarely) and base (for good).</summary>
/// <param name="geometry">That of the model that it serves.</param>
public sealed class StartMemory(string geometry)
{
    internal const int MostPerStore = 1000;

    private const double Fading = 0.8;
    private const double LeastAcquiredCount = 0.7;
    private const double FrequentCount = 5;
    private const int AgeForBase = 20;
    private const int AgeToForget = 100;

    /// <summary>The geometry of the model that it serves.</summary>
    public string Geometry => geometry;

    /// <summary>The number of starts in each store, without the model's own.</summary>
    public (int Acquired, int Past, int Base) Sizes => (Acquired.Count, Past.Count, Base.Count);

    internal List<Start> Acquired { get; } = [];

    internal List<Start> Past { get; } = [];

    internal List<Start> Base { get; } = [];

    internal IEnumerable<Start> Frequent => Acquired.Where(start => start.Count >= FrequentCount);

    /// <summary>Reads what <see cref="ToJson"/> wrote.</summary>
    /// <exception cref="ProblemException">The text is damaged, or from a later version.</exception>
    public static StartMemory FromJson(string json) => MemoryFormat.Read(json);

    /// <summary>The memory as versioned text with a checksum.</summary>
    public string ToJson() => MemoryFormat.Write(this);

    /// <summary>A past start that succeeds is acquired again.</summary>
    internal void Credit(Start start, double[] measurement)
    {
        (start.Count, start.Witness) = (start.Count + 1, measurement);
        if (Acquired.Count < MostPerStore && Past.Remove(start))
        {
            start.Age = 0;
            Acquired.Add(start);
        }
    }

    internal void Select()
    {
        foreach (Start start in Acquired.Concat(Past).Concat(Base))
        {
            (start.Count, start.Age) = (Fading * start.Count, start.Age + 1);
        }

        Move(Past, start => start.Count < LeastAcquiredCount);
        Move(Base, start => start.Count >= FrequentCount && start.Age >= AgeForBase);
        Past.RemoveAll(start => start.Age >= AgeToForget);
        foreach (List<Start> store in (List<Start>[])[Past, Base])
        {
            Start[] kept = [.. store.OrderByDescending(start => start.Count).ThenBy(start => start.Misfit).Take(MostPerStore)];
            store.Clear();
            store.AddRange(kept);
        }
    }

    private void Move(List<Start> store, Predicate<Start> leaves)
    {
        List<Start> leaving = Acquired.FindAll(leaves);
        Acquired.RemoveAll(leaves);
        leaving.ForEach(start => (start.Age, start.Witness) = (0, null));
        store.AddRange(leaving);
    }
}
