from .rewriting import derives as derives
from .rewriting import rewrite as rewrite
from .rewriting import successors as successors
from .spans import DSpan as DSpan
from .spans import PrecedenceArray as PrecedenceArray
from .spans import PrecedenceForm as PrecedenceForm
