"""Random programs: whatever they do, only our own errors come out."""

import contextlib
import random
import re

import numpy as np
import pytest
from rule_support import on_outlines
from support import random_rings

from cityloom.core.base.errors import CityloomError
from cityloom.core.cga.functions import FUNCTIONS

# N stands for a number, X for an axis and S for successors.
STEPS = """extrude(N); extrude(world.up,N); taper(N); roofHip(N,N); roofGable(N,N,N); roofShed(N,N); roofPyramid(N);
    envelope(normal,N,N,N,N,N); s(N,N,N); s('1,N,'1); t(N,N,N); r(N,N,N); center(xz); rotateScope(N,N,N); offset(N);
    alignScopeToAxes(y); alignScopeToGeometry(zUp,N,N); alignScopeToGeometry(yUp,auto); setPivot(yzx,N); convexify(N);
    mirror(true,false,true); cleanupGeometry(all,N); reverseNormals(); innerRect; roundCorners(N); deleteHoles();
    trim(); primitiveCube(); primitiveCylinder(5); primitiveSphere(4,3); primitiveQuad(); i("door"); i("none.obj");
    label("a"); snapLines(X,"a"); tileUV(0,N,N); setupProjection(0,scope.xy,N,N) projectUV(0); print(F); print(F);
    print(F); split(X){N:S|~N:S}; split(X){~9:S}*; split(X,whole){{9:S}*|'N:S}; splitArea(X){~N:S|N:S};
    splitSnapped(X,"a"){~9:S}*; splitSnapped(X,"a"){N:S|~1:S}; split(u,uvSpace,0){N:S|~1:S}; comp(f){top:S|N:S};
    comp(f){side=S}; comp(e){N:S|ridge:A}; comp(v){N:S}; setback(N){front:S|remainder:S}; shapeO(N,N,N,N){shape:S};
    shapeO(2,2,2,2){shape:S}; innerRectangle(scope){shape:S|remainder=S}; scatter(surface,2,gaussian){S};
    comp(fe){N:S}; comp(fv){border:S}; comp(f,noAlign){top=S|inside:S}; comp(f){geometry.area>N=:S}; comp(e){F:S};
    print(comp(fe){side:F|all=N}); setbackPerEdge(scope.sx/N){N:S|remainder:S}; setback([N,N]){all:S};
    extrude(world.up.flatTop,N); roofGable(N,N,N,true); roofHip(N,N,true); primitiveDisk(5,N); i("door",zUp);
    label("a") print(minimumDistance(all,"a")+minimumDistance(intra,"a")+contextCount(inter,"a")); print([N,N].+F);
    pick(N){S|S}; [S]; [case touches():S else:S]""".split(";")  # noqa: SIM905
NUMBERS = ("0", "1", "2", "3", "5", "30", "0.3", "-1", "-4", "0.0000001", "rand(4)")
ARGUMENTS = (*NUMBERS, '""', '"a;b;"', "[1,2]", '["a"]', "true", "x", "all", "scope", "intra", "unitSpace", "0/0")


def steps(dice, depth):
    def function():
        name = dice.choice(sorted(FUNCTIONS))
        return f"{name}({','.join(dice.choices(ARGUMENTS, k=dice.choice(FUNCTIONS[name].arities)))})"

    fillers = {
        "N": lambda: dice.choice(NUMBERS),
        "X": lambda: dice.choice("xyz"),
        "F": function,
        "S": lambda: steps(dice, depth - 1) if depth else "A",
    }
    text = " ".join(dice.choices(STEPS, k=dice.randint(1, 3)))
    return re.sub(r"\b[NXFS]\b", lambda found: fillers[found[0]](), text)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.slow
def test_random_rules_run_or_are_refused(seed):
    dice = random.Random(seed)
    built = 0
    for _ in range(200):
        with contextlib.suppress(CityloomError):
            assert np.isfinite(on_outlines(f"Lot --> {steps(dice, 2)}", random_rings(seed, 2)).mesh.points).all()
            built += 1
    assert built > 100
