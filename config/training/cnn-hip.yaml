# How the shipped cnn-hip was trained, on the data sets that are named here.
format_version: 1
settings:
  cnn:
    inputs: hips
    steps: 20000
    datasets:
      hip-exo: {weight: 6}
      exo-thighs: {weight: 1.3}
      overground: {weight: 0.6}
      mocap-accad: {weight: 0.8}
      mocap-cmu: {weight: 0.8, aligned: true}
      stairs: {weight: 1.3}
      falls: {weight: 0.6}
      sports: {weight: 0.4, use_slope: false}
      slopes: {weight: 0.3}
datasets:
  hip-exo:
    source: Kang et al. 2021, github.com/inseungkang/HipExo_GaitPhaseEstimation
    licence: no licence stated
  exo-thighs:
    source: github.com/luorix1/MeMo-IK-ID
    licence: no licence stated
  overground:
    source: Pipino 2019, github.com/Marpino/Walking-dataset
    licence: no licence stated
  mocap-accad:
    source: Virtual sensors on the ACCAD Open Motion Project
    licence: reported as CC BY 3.0
  mocap-cmu:
    source: Virtual sensors on the CMU Graphics Lab database (NSF EIA-0196217)
    licence: reported free for any use but resale
  stairs:
    source: HuGaDB v2, Chereshnev and Kertész-Farkas 2017, github.com/romanchereshnev/HuGaDB
    licence: no licence stated, citation requested
  falls:
    source: The Simon Fraser University IMU fall set, attributed to Aziz et al. 2017
    licence: no licence stated for the data; its copy's repository reserves all rights in its software
  sports:
    source: UCI Daily and Sports Activities, Altun, Barshan and Tunçel 2010
    licence: reported as CC BY 4.0
    leave_out: [stepper, cross_trainer]  # close enough to climbing to be assisted
  slopes:
    source: Lee, Kang, Molinaro, Yu and Young 2021, github.com/deanmolinaro/KneeExo_SlopeEstimation
    licence: no licence stated
