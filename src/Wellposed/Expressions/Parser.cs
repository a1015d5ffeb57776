using System.Globalization;

namespace Wellposed.Expressions;

/// <summary>One line of a model: <c>name = formula</c>, or <c>name' = formula</c> when it is a rate.</summary>
internal sealed record Statement(Token Name, bool IsRate, Formula Formula);

/// <summary>Recursive descent. From loosest to tightest: <c>?:</c>, or, and, not, comparisons, sums, products, signs, powers.</summary>
internal sealed class Parser
{
    public const int DeepestNesting = 100;

    private readonly ExpressionGraph _graph = new();
    private readonly List<Token> _tokens;
    private readonly string _subject;
    private List<Token> _names = [];
    private int _position;
    private int _depth;

    private Parser(string text, string subject) => (_tokens, _subject) = (Lexer.Split(text, subject), subject);

    private Token Next => _tokens[_position];

    public static Formula ParseFormula(string text, string subject)
    {
        var parser = new Parser(text, subject);
        Formula formula = parser.WholeFormula();
        return parser.Next.Kind == TokenKind.End ? formula : throw parser.Leftover();
    }

    /// <summary>Statements end at a line's end or a semicolon; a line that starts or ends with an operator continues one.</summary>
    public static List<Statement> ParseStatements(string text, string subject)
    {
        var parser = new Parser(text, subject);
        var statements = new List<Statement>();
        while (parser.Next.Kind != TokenKind.End)
        {
            statements.Add(parser.WholeStatement());
            bool newLine = parser.Next.Line > parser._tokens[parser._position - 1].Line;
            if (!parser.Take(";") && !newLine && parser.Next.Kind != TokenKind.End)
            {
                throw parser.Leftover();
            }
        }

        return statements;
    }

    private Statement WholeStatement()
    {
        Token name = Next;
        if (name.Kind != TokenKind.Name)
        {
            throw Error($"Found {name} where a line should start with a name, as in N = S + I or S' = -beta * S.");
        }

        _position++;
        bool isRate = Take("'");
        if (!isRate && name.Text is ['d', _, ..] && Take("/"))
        {
            Expect("dt", "as in dS/dt");
            (name, isRate) = (name with { Text = name.Text[1..] }, true);
        }

        Expect("=", Next.Is("'") ? "(write a second derivative as two equations: x' = v and v' = ...)" : $"after '{name.Text}'");
        return new Statement(name, isRate, WholeFormula());
    }

    private Formula WholeFormula()
    {
        _names = [];
        Node root = Conditional();
        return new Formula(root, _names, _subject);
    }

    private Node Conditional() =>
        Nested(() =>
        {
            Node condition = Disjunction();
            if (!Take("?"))
            {
                return condition;
            }

            Node whenTrue = Conditional();
            Expect(":", "in 'condition ? value : other'");
            return _graph.Select(condition, whenTrue, Conditional());
        });

    private Node Disjunction()
    {
        Node left = Conjunction();
        while (Take("or") || Take("||"))
        {
            left = _graph.Or(left, Conjunction());
        }

        return left;
    }

    private Node Conjunction()
    {
        Node left = Comparison();
        while (Take("and") || Take("&&"))
        {
            left = _graph.And(left, Comparison());
        }

        return left;
    }

    // As in mathematics, 1 < t < 2 means 1 < t and t < 2.
    private Node Comparison()
    {
        if (Take("not") || Take("!"))
        {
            return _graph.Not(Nested(Comparison));
        }

        Node left = Sum();
        Node? chain = null;
        while (Next.Text is "<" or "<=" or ">" or ">=" or "==" or "!=")
        {
            string sign = _tokens[_position++].Text;
            Node right = Sum();
            Node holds = sign switch
            {
                "<" => _graph.Less(left, right),
                "<=" => _graph.LessOrEqual(left, right),
                ">" => _graph.Less(right, left),
                ">=" => _graph.LessOrEqual(right, left),
                "==" => _graph.Equal(left, right),
                _ => _graph.Not(_graph.Equal(left, right)),
            };
            (chain, left) = (chain is null ? holds : _graph.And(chain, holds), right);
        }

        return chain ?? left;
    }

    private Node Sum()
    {
        Node left = Product();
        while (Next.Text is "+" or "-")
        {
            left = _tokens[_position++].Is("+") ? _graph.Add(left, Product()) : _graph.Subtract(left, Product());
        }

        return left;
    }

    private Node Product()
    {
        Node left = Signed();
        while (Next.Text is "*" or "/")
        {
            left = _tokens[_position++].Is("*") ? _graph.Multiply(left, Signed()) : _graph.Divide(left, Signed());
        }

        return left;
    }

    // -x^2 is -(x^2), and a^b^c is a^(b^c).
    private Node Signed()
    {
        if (Next.Text is "+" or "-")
        {
            return _tokens[_position++].Is("+") ? Nested(Signed) : _graph.Negate(Nested(Signed));
        }

        Node operand = Operand();
        return Take("^") ? _graph.Power(operand, Nested(Signed))
            : Take("²") ? _graph.Power(operand, _graph.Constant(2))
            : Take("³") ? _graph.Power(operand, _graph.Constant(3))
            : operand;
    }

    private Node Operand()
    {
        Token token = Next;
        if (Take("("))
        {
            Node inner = Conditional();
            Close(token);
            return inner;
        }

        if (token.Kind is TokenKind.Sign or TokenKind.End)
        {
            throw Error($"Found {token} where a number, a name or '(' should be.");
        }

        _position++;
        if (token.Kind == TokenKind.Number)
        {
            return double.TryParse(token.Text, NumberStyles.Float, CultureInfo.InvariantCulture, out double value) && double.IsFinite(value)
                ? _graph.Constant(value)
                : throw token.Error(_subject, $"{token} is not a number; write one like 0.25 or 1.5e-3.");
        }

        if (Next.Is("("))
        {
            return Call(token);
        }

        if (Next.Line == token.Line && Next.Text is "'" or "=" && token.Line > _tokens[Math.Max(0, _position - 2)].Line)
        {
            throw _tokens[_position - 2].Error(_subject, $"The line ends with {_tokens[_position - 2]}, and nothing follows it.");
        }

        _names.Add(token);
        return _graph.Symbol(token.Text);
    }

    private Node Call(Token name)
    {
        Token opening = _tokens[_position++];
        var arguments = new List<Node> { Conditional() };
        while (Take(","))
        {
            arguments.Add(Conditional());
        }

        Close(opening);
        return Calls.Build(_graph, name.Text, arguments, message => name.Error(_subject, message));
    }

    private Node Nested(Func<Node> parse)
    {
        if (++_depth > DeepestNesting)
        {
            throw Error($"The formula is nested more than {DeepestNesting} deep; name some of its parts.");
        }

        Node node = parse();
        _depth--;
        return node;
    }

    private void Close(Token opening)
    {
        if (!Take(")"))
        {
            bool ended = Next.Kind == TokenKind.End || Next.Line > _tokens[_position - 1].Line;
            throw ended ? opening.Error(_subject, "This '(' is never closed.") : Leftover();
        }
    }

    private bool Take(string text)
    {
        bool found = Next.Is(text);
        _position += found ? 1 : 0;
        return found;
    }

    private void Expect(string text, string context)
    {
        if (!Take(text))
        {
            throw Error($"Found {Next} where '{text}' should be {context}.");
        }
    }

    private ProblemException Leftover() =>
        Error(
            Next.Text switch
            {
                ")" => "This ')' closes nothing.",
                "," => "Found ',' outside a function's arguments; decimals take a point, as in 0.5.",
                "=" => "Found '=' inside a formula; to compare, write '=='.",
                _ when Next.Kind != TokenKind.Sign || Next.Is("(") => $"An operator is missing before {Next}; write '*' to multiply.",
                _ => $"Found {Next} where an operator (+ - * / ^) or the end of the formula should be.",
            }
        );

    private ProblemException Error(string message) => Next.Error(_subject, message);
}
