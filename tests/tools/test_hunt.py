"""A small hunt for wrong verdicts, and the finds of earlier ones. See docs/reference/hunting.md."""

import pytest
from hunter import trial
from hunter.recipe import Recipe

ROUNDS = 2  # drives of each scenario
SPOILED = "fail incomplete invalid"  # anything but a pass

# Each of these once got a wrong verdict. The results are those that the clause allows.
KEPT = {
    # The set speed shows where an early system began to slow.
    "ivista-ca/slow/120:570276:early-system+other-speed": SPOILED,
    # An end is a state that holds, and contact outranks an early end.
    "its-aebs/wall/40-r100:380073:rolls-in": "fail",
    "its-aebs/car-stationary/80-r250:483912:target-lost+hole+rolls-in": SPOILED,
    "ivista-ca/slow/110:30958:creeps-in": "fail",
    "ivista-ca/slow/120:279814:rolls-in@live": "fail",
    "ivista-ca/slow/120:979103:falls-back": "fail",
    "ivista-ca/slow/100:47795:closes-up+falls-back": "fail",
    "its-aebs/pedestrian-glancing/10-r200:383496:driver-dodges": "fail incomplete invalid",
    "its-aebs/car-oncoming-cut-in/10-r250:980212:early-braking": "fail",
    "its-aebs/pedestrian-left-turn/40:212484:edge-speed+creeps-in": "fail",
    "ivista-ca/curve/100:314223:runs-wide": "fail",
    "ivista-ca/curve/110:800765:wander+runs-wide": "fail",
    "tiaa-fsra/cut-in-high/100:789542:rolls-in": "fail",
    "tiaa-fsra/cut-in-low/40:49207:cut+creeps-in": SPOILED,
    "tiaa-fsra/cut-out/right:451574:overshoots": "fail",
    "tiaa-fsra/cut-out/left:687394:brakes-for-nothing": "fail",
    "its-aebs/car-oncoming-cut-in/40-r250:837175:target-drives-on": "pass",
    # A sharp peak of braking keeps its jerk.
    "tiaa-fsra/stop-and-go/20:363376:harsh": "fail",
    # Validity stops where the system takes over, and a driver's rescue earns no pass.
    "tiaa-fsra/cut-in-high/100:810967:drift+noise+pull+late-braking": "fail",
    "tiaa-fsra/cut-in-high/120:97273:drift+noise+pull+creeps-in": "fail",
    "tiaa-fsra/cut-in-high/120:519248:drift+noise+pull": "pass",
    "ivista-ca/stationary/80:121444:pull+rolls-in": "fail",
    "its-aebs/two-wheeler-glancing/40-r300:207395:pull+lets-go": "pass",
    "its-aebs/two-wheeler-oncoming-cut-in/80-r450:722521:target-lost+no-braking": "fail",
    "tiaa-fsra/braking/3:650048:target-lost+late-braking": "fail",
    "ivista-ca/stationary/100:949039:early-system": "pass",
    "ivista-lss/bsd/overtaking:541462:target-eases": "pass",
    "ivista-lss/elk/left-0.6:405065:driver-steers": SPOILED,
    "ivista-ca/cut-out-stationary/60:985633:driver-brakes": SPOILED,
    "tiaa-fsra/cut-out/right:892443:driver-accelerates": SPOILED,
    # No single sample decides.
    "its-aebs/car-cut-in/40-r300:558854:blip": "pass",
    "its-aebs/two-wheeler-crossing/40:405151:blip+late-warning": "fail",
    "ivista-lss/ldw/right-0.2:826876:blip+late-warning": "fail",
    "ivista-ca/speed-signs/90:494111:blip+no-warning": "fail",
    "ivista-lss/bsd/overtaking:188829:pulsed": "pass",
    "its-aebs/car-crossing/80:671320:grab+weak-braking": "fail",
    "its-aebs/car-braking/40-r450:803006:grab+late-braking": "fail",
    "ivista-ca/braking/4:511727:grab": "pass",
    "its-aebs/car-slow/10-left50:557098": "pass",
    "ivista-lss/elk/left-0.6:958321:no-steering": "fail",
    "ivista-ca/lane-change/occupied:827641:visual-warning": "pass",
    # The case is checked where it bites.
    "its-aebs/two-wheeler-slow/80-r500:300477:short-curve": SPOILED,
    "tiaa-fsra/curve-stationary/80:412973:short-curve": SPOILED,
    "ivista-ca/braking/3:312669:harsh+target-rolls-on": SPOILED,
    "its-aebs/pedestrian-glancing/10-left10:459429:both-aside": SPOILED,
    "ivista-ca/curve-stationary/80:347195:other-target-speed": SPOILED,
    "ivista-ca/cut-out-stationary/60:836869:slows-first": SPOILED,
    "tiaa-fsra/cut-in-high/120:491407:slows-first": SPOILED,
    "ivista-ca/speed-signs/90:879049:slows-first": SPOILED,
    "ivista-ca/stationary/80:169600:late-to-speed": SPOILED,
    "tiaa-fsra/passing/80:340933:other-size": SPOILED,
}


@pytest.mark.parametrize(("recipe", "results"), KEPT.items())
def test_a_mended_find_stays_mended(recipe, results):
    tried = trial.examine(Recipe.parse(recipe))
    assert tried.allowed == set(results.split()), "the recipe no longer makes the drive that was kept"
    assert not tried.find, str(tried)


@pytest.mark.parametrize("protocol", ["ivista-lss", "ivista-ca", "tiaa-fsra", "its-aebs"])
def test_a_small_hunt_finds_nothing(protocol):
    scenarios = trial.by_scenario(protocol)
    tried = [trial.examine(trial.draw(scenarios, 0, number)) for number in range(ROUNDS * len(scenarios))]
    assert "\n".join(str(trial.shrink(each)) for each in tried if each.find) == ""
    assert any(each.good for each in tried)
    assert any("pass" not in each.allowed for each in tried)
